import { applyPeerChange } from '../../../lib/layer/access/accounts/changes.js'
import { route } from '../../../lib/layer/access/http/route.js'

export const handler = route('peer-accounts', async ({ client, body }, runtime) => {
  await applyPeerChange(runtime, client, body)
  return { status: 204 }
})
