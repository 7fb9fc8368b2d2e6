import { openBooks } from '../../lib/layer/books/books.js'
import { job } from '../../lib/layer/runtime/handler.js'
import { refundDue } from '../../lib/layer/settlement/refunds.js'

export const handler = job(async (runtime, hasTime) => refundDue(await openBooks(runtime), hasTime))
