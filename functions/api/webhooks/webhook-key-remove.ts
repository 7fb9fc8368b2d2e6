import { checkSigned } from '../../../lib/layer/access/http/signed-request.js'
import { removeEndpointOn } from '../../../lib/layer/integrations/webhooks/manage.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'
import { storeOf } from '../../../lib/layer/platform/store/store.js'

export const handler = operatorRoute('webhook-key-remove', async (request, runtime) => {
  await removeEndpointOn(storeOf(runtime), (await checkSigned(runtime, request)).address, request.body.id)
  return { status: 204 }
})
