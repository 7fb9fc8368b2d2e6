import { route } from '../../../lib/layer/access/http/route.js'
import { buyRules } from '../../../lib/layer/money/transactions/buy-rules.js'
import { createOffer, orderFrom } from '../../../lib/layer/money/transactions/create.js'
import { randomId } from '../../../lib/layer/platform/runtime/runtime.js'
import { invalidField } from '../../../lib/layer/protocol/refusal.js'

export const handler = route('buy-create', async ({ event, headers, body }, runtime) => {
  const { 'x-token-output-id': optOutPayId, 'x-consent-oblivion-id': reference } = headers
  if (!optOutPayId !== !reference)
    throw invalidField('x-token-output-id', 'and x-consent-oblivion-id go together: send both or neither')
  return createOffer(runtime, event, buyRules, {
    ...orderFrom(headers['x-output-public-key'], headers, body),
    formula: body.formula,
    paymentRef: headers['x-payment-ref'],
    tokenId: randomId(runtime),
    oblivion: optOutPayId && reference ? { optOutPayId, reference } : undefined,
  })
})
