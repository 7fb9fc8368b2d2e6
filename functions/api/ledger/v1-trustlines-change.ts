import { randomUUID } from 'node:crypto'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { classic } from '../../../lib/layer/operations/ledger-api/amounts.js'
import { queueTrustLine } from '../../../lib/layer/operations/ledger-api/changes.js'
import { queuedAs, success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = v1Route('v1-trustlines-change', async ({ event, params, body }, runtime) => {
  const { client_resource_id = randomUUID(), trustline } = body
  const line = await queueTrustLine(await openBooks(runtime), client_resource_id, classic(params.address), trustline)
  return success({
    line,
    ...queuedAs(runtime, event, client_resource_id),
  })
})
