import { route } from '../../../lib/layer/access/http/route.js'
import { reverseCredit } from '../../../lib/layer/money/funding/reversals.js'

export const handler = route('payment-ref-reverse', async ({ body }, runtime) => ({
  body: await reverseCredit(runtime, body),
}))
