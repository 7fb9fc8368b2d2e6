import { openBooks } from '../../../lib/layer/books/records/books.js'
import { readOverview } from '../../../lib/layer/operations/admin/overview.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = operatorRoute('admin-overview', async (_request, runtime) => ({
  body: await readOverview(await openBooks(runtime)),
}))
