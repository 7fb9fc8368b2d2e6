import { reverseCredit } from '../../lib/layer/funding/reversals.js'
import { route } from '../../lib/layer/http/route.js'

export const handler = route('payment-ref-reverse', async ({ body }, runtime) => ({
  body: await reverseCredit(runtime, body),
}))
