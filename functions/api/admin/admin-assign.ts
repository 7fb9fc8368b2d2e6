import { openBooks } from '../../../lib/layer/books/records/books.js'
import { assignDeposit } from '../../../lib/layer/money/funding/deposits.js'
import { describeDeposit } from '../../../lib/layer/money/funding/views.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'
import { invalidField } from '../../../lib/layer/protocol/refusal.js'

export const handler = operatorRoute('admin-assign', async ({ body: { hash, paymentRef, toBroker } }, runtime) => {
  if (!paymentRef === !toBroker) throw invalidField('paymentRef', 'is required, unless toBroker is given in its place')
  return { body: describeDeposit(await assignDeposit(await openBooks(runtime), hash, paymentRef)) }
})
