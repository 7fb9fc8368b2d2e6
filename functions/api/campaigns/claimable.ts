import { authorizeKey } from '../../../lib/layer/access/http/key-proof.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { readClaimable } from '../../../lib/layer/consent/consents/claimable.js'

export const handler = route('claimable', async (request, runtime) => {
  const { publicKey, cursor } = request.query
  return { body: await readClaimable(runtime, await authorizeKey(runtime, request, publicKey), cursor) }
})
