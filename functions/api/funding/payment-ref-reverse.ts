import { reverseCredit } from '../../../lib/layer/money/funding/reversals.js'
import { route } from '../../../lib/layer/access/http/route.js'

export const handler = route('payment-ref-reverse', async ({ body }, runtime) => ({
  body: await reverseCredit(runtime, body),
}))
