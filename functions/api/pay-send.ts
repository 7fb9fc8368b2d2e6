import { route } from '../../lib/layer/http/route.js'
import { payRules } from '../../lib/layer/transactions/rules/pay.js'
import { acceptOffer } from '../../lib/layer/transactions/send.js'

export const handler = route('pay-send', async ({ body }, runtime) => acceptOffer(runtime, payRules, body))
