import { removeEndpoint } from '../../../lib/layer/integrations/webhooks/manage.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'
import { storeOf } from '../../../lib/layer/platform/store/store.js'

export const handler = operatorRoute('webhook-delete', async ({ client, query }, runtime) => {
  await removeEndpoint(storeOf(runtime), client, query.id)
  return { status: 204 }
})
