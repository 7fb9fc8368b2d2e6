import { bodyBytes, parseJson } from '../../../lib/layer/access/http/body.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { readEvent } from '../../../lib/layer/consent/consents/read.js'
import { recordEvents } from '../../../lib/layer/consent/consents/record.js'
import { consentOracle } from '../../../lib/layer/protocol/builders.js'
import { Refusal } from '../../../lib/layer/protocol/refusal.js'

export const handler = route('consents', async ({ client, event: { body, isBase64Encoded } }, runtime) => {
  const event = readEvent(parseJson(bodyBytes(body, isBase64Encoded)))
  if (event instanceof Refusal) throw event
  const [recording] = await recordEvents(runtime, client.clientId, [event])
  if (recording instanceof Refusal) throw recording
  return { status: 201, body: { oracle: consentOracle(client.clientId, event.reference), warning: recording?.warning } }
})
