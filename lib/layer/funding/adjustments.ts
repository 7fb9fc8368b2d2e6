import type { Runtime } from '../runtime/runtime.js'
import { items, sortKey } from '../store/items.js'
import { insert, type Write } from '../store/writes.js'

/** A change to what the broker owes that no ledger transaction shows. The routine audit finds these by their time. */
export interface Adjustment {
  drops: bigint
  recordedAt: number
}

export const adjustmentItems = items<Adjustment>('books', 'adjustment')

/** Goes with the write of a credit, a reversal, or a deposit's assignment to the broker. */
export const adjustment = (runtime: Runtime, drops: bigint, recordedAt: number): Write =>
  insert(adjustmentItems(undefined, `${sortKey(recordedAt)}#${runtime.randomBytes(8).toString('hex')}`), {
    drops,
    recordedAt,
  })
