import { replaceAccount } from '../../../lib/layer/access/accounts/changes.js'
import { spread } from '../../../lib/layer/access/accounts/spread.js'
import { route } from '../../../lib/layer/access/http/route.js'

export const handler = route('account-update', async ({ client, body }, runtime) => {
  const replaced = await replaceAccount(runtime, client, body.accountId, body)
  return { status: (await spread(runtime, replaced)) ? 200 : 206 }
})
