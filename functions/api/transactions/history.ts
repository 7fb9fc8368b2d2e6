import { authorizeKey } from '../../../lib/layer/access/http/key-proof.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { readHistory } from '../../../lib/layer/money/transactions/history.js'

export const handler = route('history', async (request, runtime) => {
  const address = await authorizeKey(runtime, request, request.query.publicKey, true)
  return { body: await readHistory(runtime, address, request.query) }
})
