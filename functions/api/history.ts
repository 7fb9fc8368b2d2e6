import { authenticate } from '../../lib/layer/clients/authenticate.js'
import { route } from '../../lib/layer/http/route.js'
import { checkKeyProof, readHistory } from '../../lib/layer/transactions/history.js'

export const handler = route('history', async ({ event, headers, query }, runtime) => {
  const signature = headers['x-signature']
  if (signature) await checkKeyProof(runtime, query.publicKey, signature, headers['x-timestamp'])
  else await authenticate(runtime, event.headers, 'admin')
  return { body: await readHistory(runtime, query.publicKey, query.limit, query.cursor) }
})
