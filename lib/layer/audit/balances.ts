import { postingsAt, postingsOfFunding, type Posting } from '../balances/effects.js'
import { eventRef } from '../consents/records.js'
import { causeOf, isFromHolder } from '../protocol/transaction.js'
import { BALANCES } from '../store/items.js'
import type { Store } from '../store/store.js'
import { entryRef } from '../transactions/records.js'
import { wrongClaims } from './claims.js'
import { takeSnapshot, type Discrepancy, type Snapshot } from './snapshot.js'

/** Every posting that the books have made, by their transactions and their funding. */
function* postingsIn({ entries, deposits, credits }: Snapshot): Generator<Posting> {
  const byId = new Map(entries.map(({ id, signed }) => [id, signed]))
  for (const funding of [...deposits, ...credits]) yield* postingsOfFunding(funding)
  for (const { status, signed } of entries) {
    yield* postingsAt('accepted', signed)
    if (status === 'settled') yield* postingsAt(status, signed, byId.get(causeOf(signed)))
    if (status === 'failed' && isFromHolder(signed.type)) yield* postingsAt(status, signed)
  }
}

/** What each balance should hold. The key is `pk balance`. */
function recount(snapshot: Snapshot): Map<string, bigint> {
  const totals = new Map<string, bigint>()
  for (const { ref, balance, amount } of postingsIn(snapshot)) {
    const key = `${ref.pk} ${balance}`
    totals.set(key, (totals.get(key) ?? 0n) + amount)
  }
  return totals
}

function* wrongCounters(snapshot: Snapshot): Generator<Discrepancy> {
  const expected = recount(snapshot)
  const stored = [...snapshot.items.values()].flatMap(item =>
    BALANCES.filter(counter => counter in item).map(counter => `${item.pk} ${counter}`),
  )
  for (const key of new Set([...expected.keys(), ...stored])) {
    const [subject = '', counter = ''] = key.split(' ')
    const [has, should] = [
      (snapshot.items.get(subject)?.[counter] as bigint | undefined) ?? 0n,
      expected.get(key) ?? 0n,
    ]
    if (has !== should || has < 0n)
      yield { kind: 'balance', subject, message: `${counter} is ${has}; its transactions add up to ${should}` }
  }
}

/** Each pay, refund and payout must be the one that its cause names. */
function* wrongLinks({ entries, items, events }: Snapshot): Generator<Discrepancy> {
  for (const { id, type, signed, followUp, pk } of entries) {
    const [oracle] = signed.contract.oracles
    if (followUp && !items.has(entryRef(followUp).pk))
      yield { kind: 'link', subject: pk, message: `its follow-up ${followUp} is missing` }
    if (!oracle || !['pay', 'refund', 'payout'].includes(type)) continue
    const subject =
      type === 'pay'
        ? eventRef(oracle.brokerId, oracle.reference).pk
        : signed.contract.output
          ? entryRef(oracle.reference).pk
          : `incoming#${oracle.reference.toUpperCase()}`
    const cause = items.get(subject)
    if ((cause?.paidBy ?? cause?.followUp ?? cause?.refundId) !== id)
      yield { kind: 'link', subject, message: `does not name the ${type} ${id} that draws on it` }
  }
  for (const { pk, paidBy } of events) {
    if (paidBy && !items.has(entryRef(paidBy).pk))
      yield { kind: 'link', subject: pk, message: `its pay ${paidBy} is missing` }
  }
}

const mismatches = (snapshot: Snapshot): Discrepancy[] => [
  ...wrongCounters(snapshot),
  ...wrongLinks(snapshot),
  ...wrongClaims(snapshot),
]

/**
 * Checks the books against themselves. A scan can catch a write halfway, but every such write also touches the item
 * in question. So a mismatch is real if a second scan shows it again while that item's revision stands still.
 */
export async function auditBalances(
  store: Store,
  snapshot: Snapshot,
): Promise<{ discrepancies: Discrepancy[]; busy: number }> {
  const suspects = [...new Set(mismatches(snapshot).map(({ subject }) => subject))]
  if (suspects.length === 0) return { discrepancies: [], busy: 0 }
  const revisions = async (): Promise<(number | undefined)[]> =>
    (await store.getMany(suspects.map(pk => ({ table: 'books' as const, pk, sk: '-' })))).map(item => item?.revision)
  const before = await revisions()
  const again = mismatches(await takeSnapshot(store))
  const after = await revisions()
  const still = new Set(suspects.filter((_, index) => before[index] === after[index]))
  return { discrepancies: again.filter(({ subject }) => still.has(subject)), busy: suspects.length - still.size }
}
