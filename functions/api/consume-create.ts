import { route } from '../../lib/layer/http/route.js'
import { createOffer, orderFrom } from '../../lib/layer/transactions/create.js'
import { consumeRules } from '../../lib/layer/transactions/rules/consume.js'

export const handler = route('consume-create', async ({ event, headers, body }, runtime) =>
  createOffer(runtime, event, consumeRules, orderFrom(headers['x-input-public-key'], headers, body)),
)
