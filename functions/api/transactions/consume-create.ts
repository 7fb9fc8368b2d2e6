import { route } from '../../../lib/layer/access/http/route.js'
import { consumeRules } from '../../../lib/layer/money/transactions/consume-rules.js'
import { createOffer, orderFrom } from '../../../lib/layer/money/transactions/create.js'

export const handler = route('consume-create', async ({ event, headers, body }, runtime) =>
  createOffer(runtime, event, consumeRules, orderFrom(headers['x-input-public-key'], headers, body)),
)
