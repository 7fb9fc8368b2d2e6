import { route } from '../../lib/layer/http/route.js'
import { consumeRules } from '../../lib/layer/transactions/rules/consume.js'
import { acceptOffer } from '../../lib/layer/transactions/send.js'
import { unlockHolderBlob } from '../../lib/layer/transactions/unlock.js'

export const handler = route('consume-send', async ({ body }, runtime) =>
  acceptOffer(runtime, consumeRules, body, unlockHolderBlob),
)
