import { SaaapClient } from '../../lib/client/index.js'
import { clientOptions, logWait } from '../../lib/layer/auto-buy/broker.js'
import { collectorRef } from '../../lib/layer/auto-buy/records.js'
import { signerOf } from '../../lib/layer/keys/kms.js'
import { job, type HasTime } from '../../lib/layer/runtime/handler.js'
import type { Runtime } from '../../lib/layer/runtime/runtime.js'
import { notingTrouble } from '../../lib/layer/runtime/trouble.js'
import { storeOf } from '../../lib/layer/store/store.js'
import { update } from '../../lib/layer/store/writes.js'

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
