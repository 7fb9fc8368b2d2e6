import { success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'
import { ledgerOf } from '../../../lib/layer/platform/ledger/ledger.js'
import { validatedLedger } from '../../../lib/layer/platform/ledger/queries.js'

export const handler = v1Route('v1-server-connected', async (_request, runtime) => {
  const [{ status }] = await Promise.allSettled([ledgerOf(runtime).use(validatedLedger)])
  return success({ connected: status === 'fulfilled' })
})
