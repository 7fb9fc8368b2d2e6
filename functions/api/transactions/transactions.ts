import { route } from '../../../lib/layer/access/http/route.js'
import { entryRef, viewOf } from '../../../lib/layer/books/records/transactions.js'
import { storeOf } from '../../../lib/layer/platform/store/store.js'

export const handler = route('transactions', async ({ query }, runtime) => ({
  body: (await storeOf(runtime).getExisting(query.transactionIds.map(id => entryRef(id)))).map(viewOf),
}))
