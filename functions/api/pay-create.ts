import { route } from '../../lib/layer/http/route.js'
import { createOffer, orderFrom } from '../../lib/layer/transactions/create.js'
import { payRules } from '../../lib/layer/transactions/rules/pay.js'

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
