import { publicUrl } from '../../../lib/layer/access/http/endpoint.js'
import { classic } from '../../../lib/layer/operations/ledger-api/amounts.js'
import { notificationOf } from '../../../lib/layer/operations/ledger-api/history.js'
import { success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'
import { ledgerOf } from '../../../lib/layer/platform/ledger/ledger.js'

export const handler = v1Route('v1-notification', async ({ event, params }, runtime) =>
  success({
    notification: await ledgerOf(runtime).use(server =>
      notificationOf(server, classic(params.address), params.hash, publicUrl(runtime, event)),
    ),
  }),
)
