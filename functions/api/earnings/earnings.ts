import { authorizeKey } from '../../../lib/layer/access/http/key-proof.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { readEarnings } from '../../../lib/layer/money/earnings/destination.js'
import { storeOf } from '../../../lib/layer/platform/store/store.js'

export const handler = route('earnings', async (request, runtime) => ({
  body: await readEarnings(storeOf(runtime), await authorizeKey(runtime, request, request.query.publicKey)),
}))
