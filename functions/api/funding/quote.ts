import { route } from '../../../lib/layer/access/http/route.js'
import { quote } from '../../../lib/layer/books/prices/prices.js'

export const handler = route('quote', async ({ query }, runtime) => ({
  body: await quote(runtime, query.units, query.currency),
}))
