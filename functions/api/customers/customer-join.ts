import { route } from '../../../lib/layer/access/http/route.js'
import { checkSigned } from '../../../lib/layer/access/http/signed-request.js'
import { join } from '../../../lib/layer/consent/customers/join.js'
import { readCustomer } from '../../../lib/layer/consent/customers/profile.js'

export const handler = route('customer-join', async (request, runtime) => {
  const signed = await checkSigned(runtime, request)
  await join(runtime, signed, request.body)
  return { status: 201, body: await readCustomer(runtime, signed.address) }
})
