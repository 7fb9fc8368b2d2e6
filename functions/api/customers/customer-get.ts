import { authorizeKey } from '../../../lib/layer/access/http/key-proof.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { readCustomer } from '../../../lib/layer/consent/customers/profile.js'

export const handler = route('customer-get', async (request, runtime) => ({
  body: await readCustomer(runtime, await authorizeKey(runtime, request, request.query.publicKey)),
}))
