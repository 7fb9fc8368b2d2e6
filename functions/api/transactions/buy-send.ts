import { route } from '../../../lib/layer/access/http/route.js'
import { buyRules } from '../../../lib/layer/money/transactions/buy-rules.js'
import { acceptOffer } from '../../../lib/layer/money/transactions/send.js'

export const handler = route('buy-send', async ({ body }, runtime) => acceptOffer(runtime, buyRules, body))
