import { recordEvents, resultOfRefusal } from '../../lib/layer/consents/record.js'
import { readBatch } from '../../lib/layer/http/batch.js'
import { readValue, route } from '../../lib/layer/http/route.js'
import { Refusal } from '../../lib/layer/protocol/refusal.js'
import { consentRequest, type ConsentRequest } from '../../schemas/consents.js'

export const handler = route('consent-batch', async ({ client, event }, runtime) => {
  const events = readBatch(event).map(value => (value instanceof Refusal ? value : readValue(consentRequest, value)))
  const sound = events.filter((value): value is ConsentRequest => !(value instanceof Refusal))
  const recordings = await recordEvents(runtime, client.clientId, sound)
  const results = events
    .map(value => (value instanceof Refusal ? value : recordings.shift()))
    .map(status => (status instanceof Refusal ? resultOfRefusal(status) : { status }))
  return { body: { results } }
})
