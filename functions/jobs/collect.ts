import { openBooks } from '../../lib/layer/books/records/books.js'
import { checkRef } from '../../lib/layer/books/records/funding.js'
import { cashCheck } from '../../lib/layer/money/funding/checks.js'
import { redeemChannels } from '../../lib/layer/money/funding/redeem.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'
import { drain } from '../../lib/layer/platform/store/drain.js'

export const handler = job(async (runtime, hasTime) => {
  const books = await openBooks(runtime)
  await redeemChannels(books, hasTime)
  await drain(
    runtime,
    [checkRef, 'checks'],
    hasTime,
    check => cashCheck(books, check),
    ({ from }) => from,
  )
})
