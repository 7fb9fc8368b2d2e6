import { openBooks } from '../../lib/layer/books/books.js'
import { watchDeposits } from '../../lib/layer/funding/watch.js'
import { job } from '../../lib/layer/runtime/handler.js'

export const handler = job(async (runtime, hasTime) => watchDeposits(await openBooks(runtime), hasTime))
