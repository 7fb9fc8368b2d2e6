import { pageReply } from '../../../lib/layer/access/http/page.js'
import { route } from '../../../lib/layer/access/http/route.js'

export const handler = route('docs', async ({ event }) => pageReply(import.meta.url, 'docs', event))
