import { recordEvent } from '../../lib/layer/consents/record.js'
import { route } from '../../lib/layer/http/route.js'
import { consentOracle } from '../../lib/layer/protocol/builders.js'

export const handler = route('consents', async ({ client, body }, runtime) => {
  await recordEvent(runtime, client.clientId, body)
  return { status: 201, body: { oracle: consentOracle(client.clientId, body.reference) } }
})
