import { listEndpoints } from '../../../lib/layer/integrations/webhooks/manage.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'
import { storeOf } from '../../../lib/layer/platform/store/store.js'

export const handler = operatorRoute('webhook-list', async ({ client }, runtime) => ({
  body: await listEndpoints(storeOf(runtime), client),
}))
