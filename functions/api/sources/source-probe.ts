import { httpHandler } from '../../../lib/layer/access/http/endpoint.js'
import { sourceAt } from '../../../lib/layer/consent/sources/receive.js'

export const handler = httpHandler(async (event, runtime) => {
  await sourceAt(runtime, event)
  return {}
})
