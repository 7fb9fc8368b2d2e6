import { route } from '../../../lib/layer/access/http/route.js'
import { unsubscribe } from '../../../lib/layer/consent/customers/confirmations.js'

export const handler = route('customer-unsubscribe', async ({ query }, runtime) => {
  await unsubscribe(runtime, query.unsubscribe)
  return { body: { notices: 'essential' } }
})
