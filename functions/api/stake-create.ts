import { route } from '../../lib/layer/http/route.js'
import { createOffer, orderFrom } from '../../lib/layer/transactions/create.js'
import { stakeRules } from '../../lib/layer/transactions/rules/stake.js'

export const handler = route('stake-create', async ({ event, headers, body }, runtime) =>
  createOffer(runtime, event, stakeRules, {
    ...orderFrom(headers['x-input-public-key'], headers, body),
    formula: body.formula,
    token: body.buy.token,
    buyId: body.buy.transactionId,
    oracle: body.oracle,
  }),
)
