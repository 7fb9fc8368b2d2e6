import { accountOf, findAccount } from '../../../lib/layer/access/accounts/records.js'
import { route } from '../../../lib/layer/access/http/route.js'

export const handler = route('account-get', async ({ client, query }, runtime) => ({
  body: accountOf(await findAccount(runtime, query.accountId, client)),
}))
