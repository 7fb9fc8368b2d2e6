import { authorizeKey } from '../../lib/layer/clients/key-proof.js'
import { route } from '../../lib/layer/http/route.js'
import { readHistory } from '../../lib/layer/transactions/history.js'

export const handler = route('history', async (request, runtime) => {
  const { publicKey, limit, cursor } = request.query
  return { body: await readHistory(runtime, await authorizeKey(runtime, request, publicKey, true), limit, cursor) }
})
