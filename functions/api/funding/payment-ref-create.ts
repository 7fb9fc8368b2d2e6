import { route } from '../../../lib/layer/access/http/route.js'
import { openPaymentRef } from '../../../lib/layer/money/funding/payment-refs.js'

export const handler = route('payment-ref-create', async ({ client, body }, runtime) => ({
  status: 201,
  body: await openPaymentRef(runtime, client, body.accountId),
}))
