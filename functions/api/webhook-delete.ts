import { operatorRoute } from '../../lib/layer/ledger-api/route.js'
import { storeOf } from '../../lib/layer/store/store.js'
import { removeEndpoint } from '../../lib/layer/webhooks/manage.js'

export const handler = operatorRoute('webhook-delete', async ({ client, query }, runtime) => {
  await removeEndpoint(storeOf(runtime), client, query.id)
  return { status: 204 }
})
