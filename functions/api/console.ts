import { pageReply } from '../../lib/layer/http/page.js'
import { operatorRoute } from '../../lib/layer/ledger-api/route.js'

export const handler = operatorRoute('console', async () => pageReply(import.meta.url, 'console'))
