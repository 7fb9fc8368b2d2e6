import { classic } from '../../../lib/layer/operations/ledger-api/amounts.js'
import { findPayments } from '../../../lib/layer/operations/ledger-api/paths.js'
import { success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'
import { ledgerOf } from '../../../lib/layer/platform/ledger/ledger.js'

export const handler = v1Route('v1-paths', async ({ params, query }, runtime) => {
  const { address, destination_account, destination_amount } = params
  const payments = await ledgerOf(runtime).use(server =>
    findPayments(server, classic(address), destination_account, destination_amount, query.source_currencies),
  )
  return success({ payments })
})
