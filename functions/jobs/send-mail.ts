import { openBooks } from '../../lib/layer/books/records/books.js'
import { sendMail } from '../../lib/layer/integrations/mail/send.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(async (runtime, hasTime) => sendMail(await openBooks(runtime), hasTime))
