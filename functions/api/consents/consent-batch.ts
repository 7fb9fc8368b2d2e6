import { readBatch } from '../../../lib/layer/access/http/batch.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { readEvent, type ReportedEvent } from '../../../lib/layer/consent/consents/read.js'
import { recordEvents, resultOfRefusal } from '../../../lib/layer/consent/consents/record.js'
import { Refusal } from '../../../lib/layer/protocol/refusal.js'

export const handler = route('consent-batch', async ({ client, event }, runtime) => {
  const events = readBatch(event).map(value => (value instanceof Refusal ? value : readEvent(value)))
  const sound = events.filter((value): value is ReportedEvent => !(value instanceof Refusal))
  const recordings = await recordEvents(runtime, client.clientId, sound)
  const results = events
    .map(value => (value instanceof Refusal ? value : recordings.shift()))
    .map(result => (result instanceof Refusal ? resultOfRefusal(result) : result))
  return { body: { results } }
})
