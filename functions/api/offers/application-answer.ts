import { route } from '../../../lib/layer/access/http/route.js'
import { checkSigned } from '../../../lib/layer/access/http/signed-request.js'
import { answerApplication } from '../../../lib/layer/consent/offers/applications.js'

export const handler = route('application-answer', async (request, runtime) => ({
  body: await answerApplication(runtime, await checkSigned(runtime, request), request.body),
}))
