import { classic } from '../../../lib/layer/operations/ledger-api/amounts.js'
import { listPayments } from '../../../lib/layer/operations/ledger-api/payments.js'
import { success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = v1Route('v1-payments', async ({ params, query }, runtime) =>
  success({ payments: await listPayments(runtime, classic(params.address), query) }),
)
