import type { Request } from '../../../lib/layer/access/http/endpoint.js'
import { authorizeKey } from '../../../lib/layer/access/http/key-proof.js'
import { checkSigned } from '../../../lib/layer/access/http/signed-request.js'
import type { Signed } from '../../../lib/layer/books/records/last-requests.js'
import { registerEndpoint } from '../../../lib/layer/integrations/webhooks/manage.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'
import type { Runtime } from '../../../lib/layer/platform/runtime/runtime.js'
import { Refusal } from '../../../lib/layer/protocol/refusal.js'
import { webhookRoutes } from '../../../schemas/webhooks.js'

async function provenKey(
  runtime: Runtime,
  request: Request<(typeof webhookRoutes)['webhook-create']>,
): Promise<Partial<Signed>> {
  const { headers, body } = request
  if (!body.publicKey) return {}
  // Unlike a read, this lasts, so admin credentials do not stand in for the key.
  if (!headers['x-signature'] || (headers['x-public-key'] ?? body.publicKey) !== body.publicKey)
    throw new Refusal('bad_signature', 'With publicKey, that key must sign the request.')
  return headers['x-public-key']
    ? checkSigned(runtime, request)
    : { address: await authorizeKey(runtime, request, body.publicKey) }
}

export const handler = operatorRoute('webhook-create', async (request, runtime) => ({
  status: 201,
  body: await registerEndpoint(runtime, request.client, request.body, await provenKey(runtime, request)),
}))
