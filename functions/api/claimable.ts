import { readClaimable } from '../../lib/layer/campaigns/claimable.js'
import { authorizeKey } from '../../lib/layer/clients/key-proof.js'
import { route } from '../../lib/layer/http/route.js'

export const handler = route('claimable', async (request, runtime) => {
  const { publicKey, cursor } = request.query
  return { body: await readClaimable(runtime, await authorizeKey(runtime, request, publicKey), cursor) }
})
