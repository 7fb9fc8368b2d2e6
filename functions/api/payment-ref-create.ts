import { openPaymentRef } from '../../lib/layer/funding/payment-refs.js'
import { route } from '../../lib/layer/http/route.js'

export const handler = route('payment-ref-create', async ({ client, body }, runtime) => ({
  status: 201,
  body: await openPaymentRef(runtime, client, body.accountId),
}))
