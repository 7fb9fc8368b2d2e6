import { authenticate } from '../../lib/layer/clients/authenticate.js'
import { route } from '../../lib/layer/http/route.js'
import { addressOf } from '../../lib/layer/protocol/address.js'
import { checkKeyProof, readHistory } from '../../lib/layer/transactions/history.js'

export const handler = route('history', async ({ event, headers, query }, runtime) => {
  const signature = headers['x-signature']
  const address = headers['x-account-address'] ?? addressOf(query.publicKey)
  if (signature) await checkKeyProof(runtime, query.publicKey, address, signature, headers['x-timestamp'])
  else await authenticate(runtime, event.headers, 'admin')
  return { body: await readHistory(runtime, address, query.limit, query.cursor) }
})
