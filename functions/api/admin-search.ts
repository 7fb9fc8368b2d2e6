import { search } from '../../lib/layer/admin/search.js'
import { openBooks } from '../../lib/layer/books/books.js'
import { operatorRoute } from '../../lib/layer/ledger-api/route.js'

export const handler = operatorRoute('admin-search', async ({ query }, runtime) => ({
  body: await search(await openBooks(runtime), query.q),
}))
