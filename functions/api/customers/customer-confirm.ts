import { route } from '../../../lib/layer/access/http/route.js'
import { confirmEmail } from '../../../lib/layer/consent/customers/confirmations.js'

export const handler = route('customer-confirm', async ({ body }, runtime) => {
  await confirmEmail(runtime, body.token)
  return { body: { emailConfirmed: true } }
})
