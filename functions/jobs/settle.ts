import { openBooks } from '../../lib/layer/books/records/books.js'
import { settle } from '../../lib/layer/money/settlement/settle.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(async (runtime, hasTime) => settle(await openBooks(runtime), hasTime))
