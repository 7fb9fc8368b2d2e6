import { route } from '../../../lib/layer/access/http/route.js'
import { checkSigned } from '../../../lib/layer/access/http/signed-request.js'
import { changeProfile, readCustomer } from '../../../lib/layer/consent/customers/profile.js'

export const handler = route('customer-update', async (request, runtime) => {
  const signed = await checkSigned(runtime, request)
  await changeProfile(runtime, signed, request.body)
  return { body: await readCustomer(runtime, signed.address) }
})
