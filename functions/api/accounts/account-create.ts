import { createAccount } from '../../../lib/layer/access/accounts/changes.js'
import { spread } from '../../../lib/layer/access/accounts/spread.js'
import { route } from '../../../lib/layer/access/http/route.js'

export const handler = route('account-create', async ({ client, body }, runtime) => {
  const created = await createAccount(runtime, client, body)
  return { status: !created ? 304 : (await spread(runtime, created)) ? 201 : 206 }
})
