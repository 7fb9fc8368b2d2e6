import { existingAccount } from '../../../lib/layer/operations/ledger-api/accounts.js'
import { classic } from '../../../lib/layer/operations/ledger-api/amounts.js'
import { settingsOf } from '../../../lib/layer/operations/ledger-api/mapping.js'
import { success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'
import { ledgerOf } from '../../../lib/layer/platform/ledger/ledger.js'

export const handler = v1Route('v1-settings', async ({ params }, runtime) =>
  success({
    settings: settingsOf(await ledgerOf(runtime).use(server => existingAccount(server, classic(params.address)))),
  }),
)
