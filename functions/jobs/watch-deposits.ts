import { openBooks } from '../../lib/layer/books/records/books.js'
import { watchDeposits } from '../../lib/layer/money/funding/watch.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(async (runtime, hasTime) => watchDeposits(await openBooks(runtime), hasTime))
