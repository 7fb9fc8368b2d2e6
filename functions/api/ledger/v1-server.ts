import { publicUrl } from '../../../lib/layer/access/http/endpoint.js'
import { success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'
import { ledgerOf } from '../../../lib/layer/platform/ledger/ledger.js'
import { serverInfo } from '../../../lib/layer/platform/ledger/queries.js'

export const handler = v1Route('v1-server', async ({ event }, runtime) =>
  ledgerOf(runtime).use(async server =>
    success({
      api_documentation_url: `${publicUrl(runtime, event)}/docs`,
      // The path of a provider's URL often holds an API key.
      rippled_server_url: new URL(server.url).origin,
      rippled_server_status: await serverInfo(server),
    }),
  ),
)
