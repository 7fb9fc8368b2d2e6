import type { Books } from '../books/books.js'
import { shortageRef } from '../funding/records.js'
import { ceilingFor } from '../protocol/payout-limit.js'
import { update } from '../store/writes.js'
import type { Outbox } from '../submitter/outbox.js'
import { dayOf, outflowRef } from '../submitter/records.js'
import { hold } from './holds.js'
import type { Debt } from './netting.js'

/** What a round may pay out, and has paid so far today. */
interface Budget {
  dailyLimit: bigint
  paidToday: bigint
  paidTo: Map<string, bigint>
  funds: bigint
}

interface Verdicts {
  held: [Debt, reason: string][]
  /** For each payout that may go: how far the day's total may go with it. */
  ceilings: Map<Debt, bigint>
}

/** The smallest first, so that a large one that waits for funds keeps no small one waiting. */
function judgePayouts(payouts: Debt[], budget: Budget): Verdicts {
  const verdicts: Verdicts = { held: [], ceilings: new Map() }
  const paidTo = new Map(budget.paidTo)
  let { paidToday, funds } = budget
  for (const payout of payouts.toSorted((a, b) => Number(a.movement.amount - b.movement.amount))) {
    const { amount } = payout.movement
    const counted = payout.isReleased ? 0n : amount
    const partysTotal = (paidTo.get(payout.party) ?? 0n) + counted
    const ceiling = ceilingFor(budget.dailyLimit, amount, partysTotal)
    if (!payout.isReleased && paidToday + amount > ceiling) verdicts.held.push([payout, 'daily_limit'])
    else if (amount > funds) verdicts.held.push([payout, 'insufficient_funds'])
    else {
      verdicts.ceilings.set(payout, ceiling)
      paidTo.set(payout.party, partysTotal)
      paidToday += counted
      funds -= amount
    }
  }
  return verdicts
}

/** Holds the payouts that the daily limit or the broker's XRP does not cover. Returns the others' ceilings. */
export async function admitPayouts(books: Books, outbox: Outbox, payouts: Debt[]): Promise<Map<Debt, bigint>> {
  const { runtime, store } = books
  if (payouts.length === 0) return new Map()
  const [day, parties] = [dayOf(runtime.now()), [...new Set(payouts.map(({ party }) => party))]]
  const [all, ...shares] = await store.getMany([
    outflowRef('books', day),
    ...parties.map(party => outflowRef('books', day, party)),
  ])
  const { held, ceilings } = judgePayouts(payouts, {
    dailyLimit: BigInt(runtime.settings.dailyPayoutLimit),
    paidToday: all?.drops ?? 0n,
    paidTo: new Map(parties.map((party, index) => [party, shares[index]?.drops ?? 0n])),
    funds: await outbox.freeDrops(),
  })
  if (held.some(([, reason]) => reason === 'insufficient_funds'))
    await store.write(update(shortageRef, { set: { at: runtime.now() } }))
  await hold(books, held)
  return ceilings
}
