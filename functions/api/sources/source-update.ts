import { route } from '../../../lib/layer/access/http/route.js'
import { checkSigned } from '../../../lib/layer/access/http/signed-request.js'
import { changeSource } from '../../../lib/layer/consent/sources/manage.js'
import { storeOf } from '../../../lib/layer/platform/store/store.js'

export const handler = route('source-update', async (request, runtime) => ({
  body: await changeSource(storeOf(runtime), await checkSigned(runtime, request), request.body),
}))
