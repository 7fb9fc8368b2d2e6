import { recordCredit } from '../../lib/layer/funding/credits.js'
import { route } from '../../lib/layer/http/route.js'

export const handler = route('payment-ref-credit', async ({ body }, runtime) => ({
  body: await recordCredit(runtime, body),
}))
