import { randomUUID } from 'node:crypto'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { classic } from '../../../lib/layer/operations/ledger-api/amounts.js'
import { queueSettings } from '../../../lib/layer/operations/ledger-api/changes.js'
import { queuedAs, success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = v1Route('v1-settings-change', async ({ event, params, body }, runtime) => {
  const { client_resource_id = randomUUID(), settings } = body
  await queueSettings(await openBooks(runtime), client_resource_id, classic(params.address), settings)
  return success({
    settings,
    ...queuedAs(runtime, event, client_resource_id),
  })
})
