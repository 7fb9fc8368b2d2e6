import type { AccountRecord } from '../accounts/records.js'
import type { Deposit } from '../funding/records.js'
import type { Runtime } from '../runtime/runtime.js'
import { storeOf } from '../store/store.js'
import { transactionOf, type Entry, type Notice } from '../transactions/records.js'
import { UNSETTLED_QUEUES, type Readings } from './health.js'

/** Counts stop here: an alarm needs no more. */
const SAMPLE = 100
const STUCK_AFTER_FAILURES = 10

/** What waits for the operator. It raises alarms, but does not make the service unhealthy. */
export async function readBacklog(runtime: Runtime): Promise<Readings> {
  const store = storeOf(runtime)
  const isBroker = runtime.settings.role === 'broker'
  const deliveries = [
    ...(await store.queued<AccountRecord>('accounts', 'spread', SAMPLE)),
    ...(isBroker ? await store.queued<Notice>('books', 'depositary', SAMPLE) : []),
  ]
  const StuckDeliveries = { value: deliveries.filter(({ failures = 0 }) => failures >= STUCK_AFTER_FAILURES).length }
  if (!isBroker) return { StuckDeliveries }
  const [unmatched, held, ...unsettled] = await Promise.all([
    store.queued<Deposit>('books', 'unmatched', SAMPLE),
    store.queued<Entry>('books', 'held', SAMPLE),
    ...UNSETTLED_QUEUES.map(queue => store.queued<Entry>('books', queue, SAMPLE)),
  ])
  const overdue = [...held, ...unsettled.flat()].filter(entry => transactionOf(entry).contract.deadline < runtime.now())
  return {
    StuckDeliveries,
    UnmatchedDeposits: { value: unmatched.length },
    HeldPayments: { value: held.length },
    OverdueTransactions: { value: overdue.length },
  }
}
