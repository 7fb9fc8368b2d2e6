import { authorizeKey } from '../../../lib/layer/access/http/key-proof.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { listEmitters } from '../../../lib/layer/consent/terms/emitters.js'

export const handler = route('campaign-emitters', async (request, runtime) => {
  const { publicKey, campaign, cursor } = request.query
  return { body: await listEmitters(runtime, await authorizeKey(runtime, request, publicKey), campaign, cursor) }
})
