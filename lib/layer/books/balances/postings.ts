import { atLeast, orRefuse } from '../../platform/store/conditions.js'
import type { Balance, Item } from '../../platform/store/items.js'
import type { Write } from '../../platform/store/writes.js'
import { Refusal } from '../../protocol/refusal.js'
import type { Posting } from './effects.js'

/** What a caller is told when a balance does not cover a debit. Without an entry, the books are at fault. */
const SHORTFALLS: Record<Balance, ((item: Item, needed: bigint) => Refusal) | undefined> = {
  // Anyone who has a payment reference's ID can ask for a buy, so the answer does not say what it holds.
  credit: (_item, needed) =>
    new Refusal('insufficient_credit', `The payment reference’s credit does not cover ${needed} drops.`),
  remaining: ({ type, remaining }, needed) =>
    new Refusal('insufficient_remaining', `The ${type} has ${remaining} units remaining, not ${needed}.`),
  feeUnits: ({ feeUnits = 0n }, needed) =>
    new Refusal(
      'insufficient_fee',
      `The fee is ${needed}, and this key has ${feeUnits} fee units. Buy some with the formula "fee".`,
    ),
  earnings: ({ earnings = 0n }, needed) =>
    new Refusal('insufficient_earnings', `This key has earned ${earnings} drops, not ${needed}.`),
  available: undefined,
  reserved: undefined,
  pendingEarnings: undefined,
  pendingFeeUnits: undefined,
  owedUnits: undefined,
}

/** The only writes that change a balance. They belong in the same atomic write as the change that causes them. */
export function post(postings: Posting[]): Write[] {
  return postings.map(({ ref, balance, amount }) => {
    const shortfall = SHORTFALLS[balance]
    const when = amount < 0n && shortfall ? [orRefuse(atLeast(balance, -amount), item => shortfall(item, -amount))] : []
    return { action: 'Update', ref, add: { [balance]: amount }, when }
  })
}
