import { route } from '../../../lib/layer/access/http/route.js'
import { readConsent } from '../../../lib/layer/consent/consents/status.js'

export const handler = route('consent-get', async ({ client, query }, runtime) => ({
  body: await readConsent(runtime, client.clientId, query.consent),
}))
