import { authorizeKey } from '../../../lib/layer/access/http/key-proof.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { listEvents } from '../../../lib/layer/consent/terms/event-list.js'
import { storeOf } from '../../../lib/layer/platform/store/store.js'

export const handler = route('campaign-events', async (request, runtime) => {
  const { publicKey, campaign, cursor } = request.query
  return { body: await listEvents(storeOf(runtime), await authorizeKey(runtime, request, publicKey), campaign, cursor) }
})
