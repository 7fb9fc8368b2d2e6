import type { Rate } from '../../../../schemas/resources.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { eachApart } from '../../platform/runtime/work.js'
import { items, type Ref } from '../../platform/store/items.js'
import { storeOf } from '../../platform/store/store.js'
import { insert } from '../../platform/store/writes.js'
import { rateOf } from './prices.js'

/** A currency's rate of a UTC day is the first that the oracles gave on it. */
export const dailyRateRef = (currency: string, time: number): Ref<Rate> =>
  items<Rate>('books', 'rate')(currency, new Date(time).toISOString().slice(0, 10))

export async function noteDailyRates(runtime: Runtime): Promise<void> {
  const store = storeOf(runtime)
  await eachApart(runtime, 'note a rate', runtime.settings.currencies, async ({ code }) => {
    const ref = dailyRateRef(code, runtime.now())
    const rate = (await store.get(ref)) ? undefined : await rateOf(runtime, code)
    if (rate) await store.tryWrite(insert(ref, rate))
  })
}
