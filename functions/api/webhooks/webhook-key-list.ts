import { authorizeKey } from '../../../lib/layer/access/http/key-proof.js'
import { listEndpointsOn } from '../../../lib/layer/integrations/webhooks/manage.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'
import { storeOf } from '../../../lib/layer/platform/store/store.js'

export const handler = operatorRoute('webhook-key-list', async (request, runtime) => ({
  body: await listEndpointsOn(storeOf(runtime), await authorizeKey(runtime, request, request.query.publicKey)),
}))
