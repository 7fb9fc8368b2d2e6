import { openBooks } from '../../../lib/layer/books/records/books.js'
import { search } from '../../../lib/layer/operations/admin/search.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = operatorRoute('admin-search', async ({ query }, runtime) => ({
  body: await search(await openBooks(runtime), query.q),
}))
