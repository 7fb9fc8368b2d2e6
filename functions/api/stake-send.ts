import { route } from '../../lib/layer/http/route.js'
import { stakeRules } from '../../lib/layer/transactions/rules/stake.js'
import { acceptOffer } from '../../lib/layer/transactions/send.js'
import { unlockHolderBlob } from '../../lib/layer/transactions/unlock.js'

export const handler = route('stake-send', async ({ body }, runtime) =>
  acceptOffer(runtime, stakeRules, body, unlockHolderBlob),
)
