import { owedFor } from '../../books/balances/effects.js'
import type { Channel, Credit, Deposit } from '../../books/records/funding.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { items, sortKey } from '../../platform/store/items.js'
import { Store } from '../../platform/store/store.js'
import { insert, type Write } from '../../platform/store/writes.js'

/** A change to what the broker owes that no ledger transaction shows. The routine audit finds these by their time. */
export interface Adjustment {
  drops: bigint
  recordedAt: number
  /** The payment reference that it concerns, and how much more that may spend because of it. */
  paymentRef?: string
  backing?: bigint
}

export const adjustmentItems = items<Adjustment>('books', 'adjustment')

export const adjustmentOfCredit = ({ paymentRef, drops, recordedAt }: Credit): Adjustment => ({
  drops: owedFor('credit', { drops }),
  recordedAt,
  paymentRef,
  backing: drops,
})

/** The credit of vouchers that were never redeemed stands, at the broker's cost. */
export const adjustmentOfLoss = ({ paymentRef, drops, lost, closedAt = 0 }: Channel): Adjustment => ({
  drops: owedFor('voucher', { drops, lost }),
  recordedAt: closedAt,
  paymentRef,
  backing: lost,
})

/** Nothing for a deposit that is still what it was when it arrived. */
export function adjustmentOfDeposit({ drops, tag, paymentRef, keptAt, assignedAt }: Deposit): Adjustment | undefined {
  if (keptAt) return { drops: -drops, recordedAt: keptAt }
  if (!assignedAt || !paymentRef) return undefined
  return { drops: tag === 0 ? drops : 0n, recordedAt: assignedAt, paymentRef, backing: drops }
}

/** Goes with the write of its cause. */
export const noteAdjustment = (runtime: Runtime, adjustment: Adjustment): Write =>
  insert(
    adjustmentItems(undefined, `${sortKey(adjustment.recordedAt)}#${runtime.randomBytes(8).toString('hex')}`),
    adjustment,
  )

export const adjustmentsAfter = (store: Store, time: number): Promise<Adjustment[]> =>
  store.partition(adjustmentItems(), [sortKey(time + 1), '~'])
