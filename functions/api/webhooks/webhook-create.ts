import { authorizeKey } from '../../../lib/layer/access/http/key-proof.js'
import { registerEndpoint } from '../../../lib/layer/integrations/webhooks/manage.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'
import { Refusal } from '../../../lib/layer/protocol/refusal.js'

export const handler = operatorRoute('webhook-create', async (request, runtime) => {
  const { client, headers, body } = request
  // Unlike a read, this lasts, so admin credentials do not stand in for the key.
  if (body.publicKey && !headers['x-signature'])
    throw new Refusal('bad_signature', 'With publicKey, send that key’s proof in x-timestamp and x-signature.')
  const address = body.publicKey && (await authorizeKey(runtime, request, body.publicKey))
  return { status: 201, body: await registerEndpoint(runtime, client, body, address) }
})
