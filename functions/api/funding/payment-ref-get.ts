import { route } from '../../../lib/layer/access/http/route.js'
import { readPaymentRef } from '../../../lib/layer/money/funding/payment-refs.js'

export const handler = route('payment-ref-get', async ({ client, query }, runtime) => ({
  body: await readPaymentRef(runtime, query.paymentRef, client),
}))
