import { route } from '../../../lib/layer/access/http/route.js'
import { readEvents } from '../../../lib/layer/consent/consents/status.js'

export const handler = route('consent-events', async ({ client, query }, runtime) => ({
  body: await readEvents(runtime, client.clientId, query.references),
}))
