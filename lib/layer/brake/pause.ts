import type { Runtime } from '../runtime/runtime.js'
import { items } from '../store/items.js'
import type { Store } from '../store/store.js'
import { update, type Write } from '../store/writes.js'
import type { Submission } from '../submitter/records.js'

interface Stop {
  reason: string
  since: number
}

/** Two brakes, so that the audit's never takes the place of the operator's. */
export interface Pause {
  /** Nothing that sends value is signed. */
  all?: Stop
  /** No payout of XRP is signed. */
  payouts?: Stop
}

export const pauseRef = items<Pause>('books', 'pause')()

export async function readPause(store: Store): Promise<Pause> {
  const { all, payouts } = (await store.get(pauseRef)) ?? {}
  return { all, payouts }
}

export const pausing = (runtime: Runtime, scope: keyof Pause, reason: string): Write =>
  update(pauseRef, { set: { [scope]: { reason, since: runtime.now() } } })

export const describePause = ({ all, payouts }: Pause): string | undefined =>
  all ? `everything: ${all.reason}` : payouts && `XRP payouts: ${payouts.reason}`

/** Checks and vouchers are still collected, and the account's key can still be replaced. */
export function isStoppedBy({ all, payouts }: Pause, { intent, members }: Submission): boolean {
  if (intent.TransactionType !== 'Payment') return false
  return all !== undefined || (payouts !== undefined && members !== undefined && typeof intent.Amount === 'string')
}
