import { publicUrl } from '../../../lib/layer/access/http/endpoint.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { checkSigned } from '../../../lib/layer/access/http/signed-request.js'
import { createSource } from '../../../lib/layer/consent/sources/manage.js'

export const handler = route('source-create', async (request, runtime) => {
  const signed = await checkSigned(runtime, request)
  return { status: 201, body: await createSource(runtime, signed, request.body, publicUrl(runtime, request.event)) }
})
