import { authorizeKey } from '../../lib/layer/clients/key-proof.js'
import { route } from '../../lib/layer/http/route.js'
import { readHistory } from '../../lib/layer/transactions/history.js'

export const handler = route('history', async (request, runtime) => {
  const address = await authorizeKey(runtime, request, request.query.publicKey, true)
  return { body: await readHistory(runtime, address, request.query) }
})
