import { route } from '../../../lib/layer/access/http/route.js'
import { payRules } from '../../../lib/layer/consent/consents/pay-rules.js'
import { acceptOffer } from '../../../lib/layer/money/transactions/send.js'

export const handler = route('pay-send', async ({ body }, runtime) => acceptOffer(runtime, payRules, body))
