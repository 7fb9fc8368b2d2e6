import { recordCredit } from '../../../lib/layer/money/funding/credits.js'
import { route } from '../../../lib/layer/access/http/route.js'

export const handler = route('payment-ref-credit', async ({ body }, runtime) => ({
  body: await recordCredit(runtime, body),
}))
