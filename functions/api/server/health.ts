import { route } from '../../../lib/layer/access/http/route.js'
import { judge, takeReadings } from '../../../lib/layer/operations/health/health.js'
import { RECENT } from '../../../lib/layer/platform/ledger/ledger.js'
import { cachedFor } from '../../../lib/layer/platform/runtime/cache.js'
import { logFailure } from '../../../lib/layer/platform/runtime/work.js'

/** Anyone can ask, so the ledger server is asked only so often. */
const recentReadings = cachedFor(RECENT, takeReadings)

export const handler = route('health', async (_request, runtime) => {
  try {
    const { status, info } = judge(await recentReadings(runtime))
    return { status, body: { info } }
  } catch (error) {
    logFailure(runtime, 'Could not read the health', error)
    return { status: 500, body: { info: { storage: 'unreachable' } } }
  }
})
