import { readOverview } from '../../lib/layer/admin/overview.js'
import { openBooks } from '../../lib/layer/books/books.js'
import { operatorRoute } from '../../lib/layer/ledger-api/route.js'

export const handler = operatorRoute('admin-overview', async (_request, runtime) => ({
  body: await readOverview(await openBooks(runtime)),
}))
