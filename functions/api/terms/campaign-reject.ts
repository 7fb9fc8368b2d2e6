import { route } from '../../../lib/layer/access/http/route.js'
import { checkSigned } from '../../../lib/layer/access/http/signed-request.js'
import { rejectEvents } from '../../../lib/layer/consent/terms/reject.js'

export const handler = route('campaign-reject', async (request, runtime) => ({
  body: { results: await rejectEvents(runtime, await checkSigned(runtime, request), request.body) },
}))
