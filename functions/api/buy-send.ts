import { route } from '../../lib/layer/http/route.js'
import { buyRules } from '../../lib/layer/transactions/rules/buy.js'
import { acceptOffer } from '../../lib/layer/transactions/send.js'

export const handler = route('buy-send', async ({ body }, runtime) => acceptOffer(runtime, buyRules, body))
