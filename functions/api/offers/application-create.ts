import { route } from '../../../lib/layer/access/http/route.js'
import { checkSigned } from '../../../lib/layer/access/http/signed-request.js'
import { apply } from '../../../lib/layer/consent/offers/applications.js'

export const handler = route('application-create', async (request, runtime) => ({
  status: 201,
  body: await apply(runtime, await checkSigned(runtime, request), request.body),
}))
