import type { ClaimedEvents, ListedEvent } from '../../../schemas/transaction.js'
import { EVENTS, type ConsentEvent } from '../../../schemas/values.js'
import { sum } from './amounts.js'
import { priceOf } from './formula.js'
import { merkleRoot } from './merkle.js'

type Counts = ClaimedEvents['counts']

export const kindsIn = (counts: Counts): [ConsentEvent, number][] => Object.entries(counts) as [ConsentEvent, number][]

/** What a claim says about its events. */
export function summaryOf(events: ListedEvent[]): Pick<ClaimedEvents, 'root' | 'counts'> {
  const counts: Counts = {}
  for (const { event } of events) counts[event] = (counts[event] ?? 0) + 1
  return { root: merkleRoot(events.map(({ reference }) => reference)), counts }
}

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

/** A claim pays the fee once for each event. */
export const feeFor = (feeUnits: number, events?: ClaimedEvents): number =>
  feeUnits * (events ? kindsIn(events.counts).reduce((total, [, count]) => total + count, 0) : 1)

/** A fee unit costs as much as a unit, so anyone could drain an emitter that collected events worth less than their fee. */
export const isWorthItsFee = ({ units, count = 1 }: { units: string; count?: number }, feeUnits: number): boolean =>
  BigInt(units) >= BigInt(count) * BigInt(feeUnits)
