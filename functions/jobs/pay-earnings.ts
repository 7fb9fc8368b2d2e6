import { openBooks } from '../../lib/layer/books/records/books.js'
import { payEarnings } from '../../lib/layer/money/earnings/automatic.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(async (runtime, hasTime) => payEarnings(await openBooks(runtime), hasTime))
