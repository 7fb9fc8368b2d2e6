import { authorizeKey } from '../../../lib/layer/access/http/key-proof.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { listSources } from '../../../lib/layer/consent/sources/manage.js'
import { storeOf } from '../../../lib/layer/platform/store/store.js'

export const handler = route('source-list', async (request, runtime) => {
  const { publicKey, campaign } = request.query
  const address = await authorizeKey(runtime, request, publicKey)
  return { body: { sources: await listSources(storeOf(runtime), address, campaign) } }
})
