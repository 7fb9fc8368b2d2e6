import { pageReply } from '../../lib/layer/http/page.js'
import { operatorRoute } from '../../lib/layer/ledger-api/route.js'

export const handler = operatorRoute('receipt', async (_request, { settings }) =>
  pageReply(import.meta.url, 'receipt', settings.publicLedgerUrl),
)
