import { classic } from '../../../lib/layer/operations/ledger-api/amounts.js'
import { readPayment } from '../../../lib/layer/operations/ledger-api/payments.js'
import { success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = v1Route('v1-payment', async ({ params }, runtime) =>
  success(await readPayment(runtime, classic(params.address), params.id)),
)
