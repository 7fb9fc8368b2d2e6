import { route } from '../../../lib/layer/access/http/route.js'
import { hideOffer } from '../../../lib/layer/consent/offers/list.js'

export const handler = route('admin-offers', async ({ body }, runtime) => {
  await hideOffer(runtime, body)
  return { body }
})
