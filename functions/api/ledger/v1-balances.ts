import { balancesOf } from '../../../lib/layer/operations/ledger-api/accounts.js'
import { classic } from '../../../lib/layer/operations/ledger-api/amounts.js'
import { success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'
import { ledgerOf } from '../../../lib/layer/platform/ledger/ledger.js'

export const handler = v1Route('v1-balances', async ({ params, query }, runtime) =>
  success({ balances: await ledgerOf(runtime).use(server => balancesOf(server, classic(params.address), query)) }),
)
