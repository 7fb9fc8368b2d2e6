import { openBooks } from '../../lib/layer/books/books.js'
import { job } from '../../lib/layer/runtime/handler.js'
import { settle } from '../../lib/layer/settlement/settle.js'

export const handler = job(async (runtime, hasTime) => settle(await openBooks(runtime), hasTime))
