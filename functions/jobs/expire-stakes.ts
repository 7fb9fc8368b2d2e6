import { openBooks } from '../../lib/layer/books/records/books.js'
import { refundDue } from '../../lib/layer/money/settlement/refunds.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(async (runtime, hasTime) => refundDue(await openBooks(runtime), hasTime))
