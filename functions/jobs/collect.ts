import { openBooks } from '../../lib/layer/books/books.js'
import { cashCheck } from '../../lib/layer/funding/checks.js'
import { checkRef } from '../../lib/layer/funding/records.js'
import { redeemChannels } from '../../lib/layer/funding/redeem.js'
import { job } from '../../lib/layer/runtime/handler.js'
import { drain } from '../../lib/layer/store/drain.js'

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
