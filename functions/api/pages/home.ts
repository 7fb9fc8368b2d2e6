import { pageReply } from '../../../lib/layer/access/http/page.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = operatorRoute('home', async ({ event }) => pageReply(import.meta.url, 'home', event))
