import { progressOf, requestRef } from '../../../lib/layer/operations/ledger-api/requests.js'
import { found, success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'
import { storeOf } from '../../../lib/layer/platform/store/store.js'

export const handler = v1Route('v1-submission', async ({ params }, runtime) =>
  success({
    client_resource_id: params.id,
    ...progressOf(found(await storeOf(runtime).get(requestRef(params.id)), 'The request')),
  }),
)
