import { ledgerOf, type Ledger } from '../../platform/ledger/ledger.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { storeOf, type Store } from '../../platform/store/store.js'
import { loadBroker, type Broker } from './broker.js'

/** What the jobs of a broker that is set up work with. */
export interface Books {
  runtime: Runtime
  broker: Broker
  store: Store
  ledger: Ledger
}

export async function openBooks(runtime: Runtime): Promise<Books> {
  const broker = await loadBroker(runtime)
  return { runtime, broker, store: storeOf(runtime), ledger: ledgerOf(runtime, broker) }
}
