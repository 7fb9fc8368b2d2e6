import { httpHandler } from '../../../lib/layer/access/http/endpoint.js'
import { receive } from '../../../lib/layer/consent/sources/receive.js'

/** Ghost waits two seconds, so this loads none of the routes' schemas. */
export const handler = httpHandler(async (event, runtime) => ({ body: await receive(runtime, event) }))
