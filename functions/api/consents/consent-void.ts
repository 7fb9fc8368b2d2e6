import { route } from '../../../lib/layer/access/http/route.js'
import { voidEvents } from '../../../lib/layer/consent/consents/void.js'

export const handler = route('consent-void', async ({ client, body }, runtime) => ({
  body: { results: await voidEvents(runtime, client.clientId, body.references) },
}))
