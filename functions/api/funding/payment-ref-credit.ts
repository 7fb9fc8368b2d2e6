import { route } from '../../../lib/layer/access/http/route.js'
import { recordCredit } from '../../../lib/layer/money/funding/credits.js'

export const handler = route('payment-ref-credit', async ({ body }, runtime) => ({
  body: await recordCredit(runtime, body),
}))
