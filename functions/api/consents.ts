import { recordEvents } from '../../lib/layer/consents/record.js'
import { route } from '../../lib/layer/http/route.js'
import { consentOracle } from '../../lib/layer/protocol/builders.js'
import { Refusal } from '../../lib/layer/protocol/refusal.js'

export const handler = route('consents', async ({ client, body }, runtime) => {
  const [recording] = await recordEvents(runtime, client.clientId, [body])
  if (recording instanceof Refusal) throw recording
  return { status: 201, body: { oracle: consentOracle(client.clientId, body.reference) } }
})
