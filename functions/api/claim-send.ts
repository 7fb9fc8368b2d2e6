import { route } from '../../lib/layer/http/route.js'
import { claimRules } from '../../lib/layer/transactions/rules/claim.js'
import { acceptOffer } from '../../lib/layer/transactions/send.js'

export const handler = route('claim-send', async ({ body }, runtime) => acceptOffer(runtime, claimRules, body))
