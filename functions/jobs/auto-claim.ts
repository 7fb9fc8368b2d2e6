import { SaaapClient } from '../../lib/client/index.js'
import { clientOptions, logWait } from '../../lib/layer/integrations/auto-buy/broker.js'
import { collectorRef } from '../../lib/layer/integrations/auto-buy/records.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'
import { notingTrouble } from '../../lib/layer/platform/handlers/trouble.js'
import { signerOf } from '../../lib/layer/platform/keys/kms.js'
import type { Runtime } from '../../lib/layer/platform/runtime/runtime.js'
import type { HasTime } from '../../lib/layer/platform/runtime/work.js'
import { storeOf } from '../../lib/layer/platform/store/store.js'
import { update } from '../../lib/layer/platform/store/writes.js'

/** The broker pays an event once, so it does no harm to die anywhere here, or to run twice. */
async function claim(runtime: Runtime, hasTime: HasTime): Promise<boolean> {
  const store = storeOf(runtime)
  const [options, signer, state] = await Promise.all([
    clientOptions(runtime),
    signerOf(runtime, 'wallet'),
    store.get(collectorRef),
  ])
  try {
    const { count, units, skipped, cursor } = await new SaaapClient(options).claimAll(signer, {
      hasTime,
      cursor: state?.cursor,
    })
    if (count + skipped.length > 0) runtime.log.info('Collected', { count, units, skipped: skipped.slice(0, 10) })
    if (cursor !== state?.cursor) await store.write(update(collectorRef, { set: { cursor } }))
    return true
  } catch (error) {
    logWait(runtime, 'auto-claim', error)
    return false
  }
}

export const handler = job((runtime, hasTime) => notingTrouble(runtime, 'auto-claim', () => claim(runtime, hasTime)))
