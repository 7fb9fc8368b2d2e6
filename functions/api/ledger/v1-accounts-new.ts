import { keysNeverTravel, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = v1Route('v1-accounts-new', async () => {
  throw keysNeverTravel()
})
