import { openBooks } from '../../lib/layer/books/books.js'
import { operatorRoute } from '../../lib/layer/ledger-api/route.js'
import { describeHeld, retryHeld } from '../../lib/layer/settlement/holds.js'

/** It releases nothing: stolen admin credentials must not be able to pass the daily limit. */
export const handler = operatorRoute('admin-retry', async ({ body }, runtime) => ({
  body: describeHeld(await retryHeld(await openBooks(runtime), body.transactionId)),
}))
