import { operatorRoute } from '../../lib/layer/ledger-api/route.js'
import { storeOf } from '../../lib/layer/store/store.js'
import { listEndpoints } from '../../lib/layer/webhooks/manage.js'

export const handler = operatorRoute('webhook-list', async ({ client }, runtime) => ({
  body: await listEndpoints(storeOf(runtime), client),
}))
