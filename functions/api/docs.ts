import { pageReply } from '../../lib/layer/http/page.js'
import { route } from '../../lib/layer/http/route.js'

export const handler = route('docs', async () => pageReply(import.meta.url, 'docs'))
