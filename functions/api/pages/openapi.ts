import { pageReply } from '../../../lib/layer/access/http/page.js'
import { route } from '../../../lib/layer/access/http/route.js'

export const handler = route('openapi', async ({ event }) => pageReply(import.meta.url, 'openapi', event))
