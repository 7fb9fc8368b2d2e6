import { pageReply } from '../../../lib/layer/access/http/page.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = operatorRoute('portal', async ({ event }) => pageReply(import.meta.url, 'portal', event))
