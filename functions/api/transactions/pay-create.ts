import { route } from '../../../lib/layer/access/http/route.js'
import { payRules } from '../../../lib/layer/consent/consents/pay-rules.js'
import { createOffer, orderFrom } from '../../../lib/layer/money/transactions/create.js'

export const handler = route('pay-create', async ({ event, headers, body }, runtime) =>
  createOffer(runtime, event, payRules, {
    ...orderFrom(headers['x-output-public-key'], headers, body),
    formula: body.formula,
    token: body.stake.token,
    stakeId: body.stake.transactionId,
    buy: body.buy,
    oracle: body.oracle,
    intendedPay: body.intendedPay,
  }),
)
