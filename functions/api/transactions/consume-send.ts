import { route } from '../../../lib/layer/access/http/route.js'
import { consumeRules } from '../../../lib/layer/money/transactions/consume-rules.js'
import { acceptOffer } from '../../../lib/layer/money/transactions/send.js'
import { unlockHolderBlob } from '../../../lib/layer/money/transactions/unlock.js'

export const handler = route('consume-send', async ({ body }, runtime) =>
  acceptOffer(runtime, consumeRules, body, unlockHolderBlob),
)
