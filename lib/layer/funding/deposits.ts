import { postingsOfFunding } from '../balances/effects.js'
import { post } from '../balances/postings.js'
import type { Books } from '../books/books.js'
import { Refusal } from '../protocol/refusal.js'
import type { Runtime } from '../runtime/runtime.js'
import { equals } from '../store/conditions.js'
import { DEQUEUED } from '../store/items.js'
import { update } from '../store/writes.js'
import { adjustment } from './adjustments.js'
import { depositRef, paymentRefRef, type Deposit } from './records.js'

/** Gives an unmatched deposit to a payment reference, or without one to the broker itself. */
export async function assignDeposit({ runtime, store }: Books, hash: string, paymentRef?: string): Promise<Deposit> {
  const deposit = await store.get(depositRef(hash))
  if (!deposit) throw new Refusal('deposit_not_found', `There is no deposit ${hash}.`)
  if (paymentRef && deposit.other)
    throw new Refusal('not_assignable', 'That deposit is not XRP, and cannot become credit.')
  if (paymentRef && !(await store.get(paymentRefRef(paymentRef))))
    throw new Refusal('payment_ref_not_found', `There is no payment reference ${paymentRef}.`)
  const keptAt = paymentRef ? undefined : runtime.now()
  const set = { ...DEQUEUED, state: paymentRef ? 'credited' : 'funding', paymentRef, keptAt } as const
  const effects = keptAt
    ? [adjustment(runtime, -deposit.drops, keptAt)]
    : post(postingsOfFunding({ ...deposit, ...set }))
  if (!(await store.tryWrite(update(depositRef(hash), { set }, equals('state', 'unmatched')), ...effects)))
    throw new Refusal('not_assignable', 'That deposit is assigned already.')
  return { ...deposit, ...set }
}

/** Anyone can send a drop to an unknown tag, so only a deposit of some size raises an alarm. */
export const isWorthAssigning = ({ settings }: Runtime, { drops }: Deposit): boolean =>
  drops >= BigInt(settings.minDeposit)
