import { route } from '../../../lib/layer/access/http/route.js'
import { createOffer, orderFrom } from '../../../lib/layer/money/transactions/create.js'
import { stakeRules } from '../../../lib/layer/money/transactions/stake-rules.js'

export const handler = route('stake-create', async ({ event, headers, body }, runtime) =>
  createOffer(runtime, event, stakeRules, {
    ...orderFrom(headers['x-input-public-key'], headers, body),
    formula: body.formula,
    token: body.buy.token,
    buyId: body.buy.transactionId,
    oracle: body.oracle,
  }),
)
