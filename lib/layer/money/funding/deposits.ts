import { postingsOfAssignment } from '../../books/balances/effects.js'
import { post } from '../../books/balances/postings.js'
import type { Books } from '../../books/records/books.js'
import { depositRef, onStatement, paymentRefRef, type Deposit } from '../../books/records/funding.js'
import { XRP_ASSET } from '../../platform/ledger/asset.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { DEQUEUED } from '../../platform/store/items.js'
import { unchanged, update } from '../../platform/store/writes.js'
import { addressOf } from '../../protocol/address.js'
import type { LedgerAmount } from '../../protocol/amounts.js'
import { isoOf } from '../../protocol/currency.js'
import { Refusal } from '../../protocol/refusal.js'
import { adjustmentOfDeposit, noteAdjustment } from './adjustments.js'

/** Tag 0 funds the broker, but some wallets send it in place of no tag. So the operator can still give it away. */
export const isAssignable = ({ state, tag, keptAt, assignedAt }: Deposit): boolean =>
  state === 'unmatched' || (state === 'funding' && tag === 0 && !keptAt && !assignedAt)

/** Puts a deposit on the operator's lists. Large ones go to the front, so that dust cannot hide them. */
export function listingOf(runtime: Runtime, deposit: Deposit): Pick<Deposit, 'queue' | 'due'> {
  if (deposit.state === 'credited') return DEQUEUED
  const place = deposit.state === 'funding' ? -deposit.ledgerIndex : deposit.ledgerIndex
  return { queue: deposit.state, due: isWorthAssigning(runtime, deposit) ? place : runtime.now() }
}

/** Gives a deposit that is nobody's yet to a payment reference, or without one to the broker itself. */
export async function assignDeposit(
  { runtime, broker, store }: Books,
  hash: string,
  paymentRef?: string,
): Promise<Deposit> {
  const deposit = await store.get(depositRef(hash))
  if (!deposit) throw new Refusal('deposit_not_found', `There is no deposit ${hash}.`)
  if (paymentRef && deposit.other)
    throw new Refusal('not_assignable', `That deposit is not ${isoOf(broker)}, and cannot become credit.`)
  const funds = paymentRef ? await store.get(paymentRefRef(paymentRef)) : undefined
  if (paymentRef && !funds) throw new Refusal('payment_ref_not_found', `There is no payment reference ${paymentRef}.`)
  const time = !paymentRef && deposit.state === 'unmatched' ? { keptAt: runtime.now() } : { assignedAt: runtime.now() }
  const listed = funds && onStatement(addressOf(funds.publicKey), runtime.now())
  const set = { ...DEQUEUED, ...time, ...listed, state: paymentRef ? 'credited' : 'funding', paymentRef } as const
  const assigned = { ...deposit, ...set }
  const adjustment = adjustmentOfDeposit(assigned)
  const writes = [
    update(depositRef(hash), { set }, unchanged(deposit)),
    ...post(postingsOfAssignment(assigned)),
    ...(adjustment ? [noteAdjustment(runtime, adjustment)] : []),
  ]
  if (!isAssignable(deposit) || !(await store.tryWrite(...writes)))
    throw new Refusal('not_assignable', 'That deposit is assigned already.')
  return assigned
}

/** Anyone can send a drop to an unknown tag, so only a deposit of some size raises an alarm. */
export function isWorthAssigning({ settings }: Runtime, { drops, other }: Deposit): boolean {
  const strayXrp = other ? XRP_ASSET.dropsIn(JSON.parse(other) as LedgerAmount) : 0n
  return drops + strayXrp >= BigInt(settings.minDeposit)
}
