import { authorizeKey } from '../../../lib/layer/access/http/key-proof.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { listApplications } from '../../../lib/layer/consent/offers/applications.js'

export const handler = route('application-list', async (request, runtime) => {
  const { publicKey, campaign } = request.query
  return {
    body: { applications: await listApplications(runtime, await authorizeKey(runtime, request, publicKey), campaign) },
  }
})
