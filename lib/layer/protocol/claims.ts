import type { Claimable } from '../../../schemas/campaigns.js'
import type { ClaimedEvents, ListedEvent } from '../../../schemas/transaction.js'
import { EVENTS, type ConsentEvent } from '../../../schemas/values.js'
import { greatest, least, sum } from './amounts.js'
import { priceOf } from './formula.js'
import { merkleRoot } from './merkle.js'

type Counts = ClaimedEvents['counts']

export const kindsIn = (counts: Counts): [ConsentEvent, number][] => Object.entries(counts) as [ConsentEvent, number][]

export function countByKind(events: ListedEvent[]): Counts {
  const counts: Counts = {}
  for (const { event } of events) counts[event] = (counts[event] ?? 0) + 1
  return counts
}

/** What a claim says about its events. */
export const summaryOf = (events: ListedEvent[]): Pick<ClaimedEvents, 'root' | 'counts'> => ({
  root: merkleRoot(events.map(({ reference }) => reference)),
  counts: countByKind(events),
})

export function matchesList(claimed: ClaimedEvents | undefined, events: ListedEvent[]): boolean {
  if (!claimed || events.length === 0 || new Set(events.map(({ reference }) => reference)).size < events.length)
    return false
  const { root, counts } = summaryOf(events)
  return root === claimed.root && EVENTS.every(kind => counts[kind] === claimed.counts[kind])
}

/** Nothing if the formula lacks a price for one of the kinds. */
export function priceOfCounts(formula: string, counts: Counts): bigint | undefined {
  const prices = kindsIn(counts).map(([kind, count]) => BigInt(count) * (priceOf(formula, kind) ?? 0n))
  return prices.includes(0n) ? undefined : sum(prices)
}

/** How many events a pay or a claim is for. */
export const eventCount = (events?: ClaimedEvents): number =>
  events ? kindsIn(events.counts).reduce((total, [, count]) => total + count, 0) : 1

/** A claim pays the fee once for each event. */
export const feeFor = (feeUnits: number, events?: ClaimedEvents): number => feeUnits * eventCount(events)

/** An award's fee for each event is never more than that event's price. */
export function awardFees(formula: string, counts: Counts, feeEach: bigint): Map<ConsentEvent, bigint> {
  return new Map(
    kindsIn(counts).map(([kind, count]) => [kind, BigInt(count) * least([feeEach, priceOf(formula, kind) ?? 0n])]),
  )
}

/** What an award's fee is by kind. Nothing if no fee for each event adds up to it. */
export function splitAwardFee(formula: string, counts: Counts, fee: bigint): Map<ConsentEvent, bigint> | undefined {
  const prices = kindsIn(counts).map(([kind, count]) => ({ price: priceOf(formula, kind) ?? 0n, count: BigInt(count) }))
  // The kinds up to some price pay all of it, and the dearer events share the rest equally.
  for (const highest of [0n, ...prices.map(({ price }) => price)]) {
    const cheap = prices.filter(({ price }) => price <= highest)
    const dear = prices.filter(({ price }) => price > highest)
    const rest = fee - sum(cheap.map(({ price, count }) => price * count))
    const fees = awardFees(formula, counts, rest / greatest([1n, sum(dear.map(({ count }) => count))]))
    if (sum([...fees.values()]) === fee) return fees
  }
  return undefined
}

/** A fee unit costs as much as a unit, so anyone could drain an emitter that collected events worth less than their fee. */
export const isWorthItsFee = ({ units, count = 1 }: { units: string; count?: number }, feeUnits: number): boolean =>
  BigInt(units) >= BigInt(count) * BigInt(feeUnits)

/** What a campaign can pay of what waits in it. An older broker does not say, so it is then taken in proportion. */
export function payableIn({ count, units, remaining, payable }: Claimable['campaigns'][number]): {
  count: number
  units: string
} {
  const share = least([BigInt(count), (BigInt(count) * BigInt(remaining)) / BigInt(units)])
  return payable ?? { count: Number(share), units: String((BigInt(units) * share) / BigInt(count)) }
}
