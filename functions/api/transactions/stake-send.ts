import { route } from '../../../lib/layer/access/http/route.js'
import { acceptOffer } from '../../../lib/layer/money/transactions/send.js'
import { stakeRules } from '../../../lib/layer/money/transactions/stake-rules.js'
import { unlockHolderBlob } from '../../../lib/layer/money/transactions/unlock.js'

export const handler = route('stake-send', async ({ body }, runtime) =>
  acceptOffer(runtime, stakeRules, body, unlockHolderBlob),
)
