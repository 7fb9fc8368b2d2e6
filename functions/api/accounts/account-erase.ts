import { replaceAccount } from '../../../lib/layer/access/accounts/changes.js'
import { spread } from '../../../lib/layer/access/accounts/spread.js'
import { route } from '../../../lib/layer/access/http/route.js'

export const handler = route('account-erase', async ({ client, query }, runtime) => {
  const erased = await replaceAccount(runtime, client, query.accountId)
  return { status: (await spread(runtime, erased)) ? 204 : 206 }
})
