import { route } from '../../lib/layer/http/route.js'
import { storeOf } from '../../lib/layer/store/store.js'
import { entryRef, viewOf } from '../../lib/layer/transactions/records.js'

export const handler = route('transactions', async ({ query }, runtime) => ({
  body: (await storeOf(runtime).getExisting(query.transactionIds.map(id => entryRef(id)))).map(viewOf),
}))
