import { judge, takeReadings } from '../../lib/layer/health/health.js'
import { route } from '../../lib/layer/http/route.js'
import { RECENT } from '../../lib/layer/ledger/ledger.js'
import { cachedFor } from '../../lib/layer/runtime/cache.js'
import { logFailure } from '../../lib/layer/runtime/handler.js'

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
