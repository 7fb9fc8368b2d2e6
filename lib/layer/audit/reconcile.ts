import { owedFor } from '../balances/effects.js'
import type { Broker } from '../books/broker.js'
import { arrivalIn, unitsReturnedIn } from '../funding/arrivals.js'
import { sum } from '../protocol/amounts.js'
import {
  committedRoot,
  deliveryOf,
  dropsGained,
  followsRoute,
  succeeded,
  type LedgerRecord,
} from '../protocol/ledger-record.js'
import { merkleRoot, rootOfProof } from '../protocol/merkle.js'
import { FEE, idOf, isFromHolder, XRP } from '../protocol/transaction.js'
import { acknowledgedRef, type Booked, type Discrepancy, type Snapshot } from './snapshot.js'

/** The broker's side of the ledger over a range that ended before the books were read. */
export interface LedgerView {
  first: number
  last: number
  records: Map<string, LedgerRecord>
}

const covers = ({ first, last }: LedgerView, ledgerIndex = 0): boolean => ledgerIndex >= first && ledgerIndex <= last

/** What had left the broker by the end of the range, though the books may not have caught up with it. */
export function sentBy({ entries, submissions }: Snapshot, ledger: LedgerView): Booked[] {
  const isOnLedger = (hash: string): boolean =>
    ledger.records.has(hash) && succeeded(ledger.records.get(hash) as LedgerRecord)
  const done = new Set(
    submissions
      .filter(
        ({ state, ledgerIndex = 0, attempts }) =>
          (state === 'succeeded' && ledgerIndex < ledger.first) || attempts.some(({ hash }) => isOnLedger(hash)),
      )
      .map(({ id }) => id),
  )
  return entries.filter(({ submissionId = '' }) => done.has(submissionId))
}

/** Each transaction of the books, against the ledger. */
export function* unprovenEntries({ entries }: Snapshot, ledger: LedgerView): Generator<Discrepancy> {
  for (const { id, type, signed, movement, status, hash = '', ledgerIndex, root, proof, flight, queue } of entries) {
    const found = (message: string): Discrepancy => ({ kind: 'transaction', subject: id, message })
    const record = ledger.records.get(flight?.hash ?? hash)
    if (idOf(signed) !== id) yield found('its content does not match its ID')
    if (status !== 'settled' && status !== 'failed' && !queue)
      yield found(`it is ${status}, but no job has it on its list`)
    if (status === 'failed' && record && succeeded(record))
      yield found(`it is booked as failed, but ${record.hash} succeeded`)
    if (status !== 'settled' || !covers(ledger, ledgerIndex)) continue
    if (!record || !followsRoute(record, movement)) yield found(`the ledger has no such payment as ${hash}`)
    else if (
      isFromHolder(type)
        ? deliveryOf(record)?.amount !== movement.amount
        : !proof || rootOfProof(id, proof) !== root || committedRoot(record) !== root
    ) {
      yield found(`${hash} does not carry its amount or its Merkle root`)
    }
  }
}

/** Each ledger transaction that the broker's account sent or that took its XRP, against the books. */
export function* unexplainedOutgoing(
  snapshot: Snapshot,
  ledger: LedgerView,
  { address }: Broker,
): Generator<Discrepancy> {
  const byHash = new Map(
    snapshot.submissions.flatMap(submission => submission.attempts.map(({ hash }) => [hash, submission] as const)),
  )
  const entries = new Map(snapshot.entries.map(entry => [entry.id, entry]))
  const settled = new Set<string>()
  for (const record of ledger.records.values()) {
    const { Account, TransactionType, Fee } = record.tx_json
    const lost = -dropsGained(record, address)
    if ((Account !== address && lost <= 0n) || snapshot.items.has(acknowledgedRef(record.hash).pk)) continue
    const found = (kind: string, message: string): Discrepancy => ({ kind, subject: record.hash, message })
    const submission = byHash.get(record.hash)
    if (!submission)
      yield found(
        'unknown_transaction',
        `the broker did not queue this ${TransactionType}, which cost it ${lost} drops`,
      )
    else if (lost > BigInt(Fee) + (submission.drops ?? 0n))
      yield found('settlement', `it cost ${lost} drops, more than was queued`)
    if (!submission?.members || !succeeded(record)) continue
    const members = submission.members.map(id => entries.get(id))
    const total = sum(members.map(member => member?.movement.amount ?? 0n))
    const delivered = deliveryOf(record)?.amount
    if (committedRoot(record) !== merkleRoot(submission.members))
      yield found('settlement', 'its Merkle root is not that of its members')
    if (members.some(member => member?.submissionId !== submission.id))
      yield found('settlement', 'a member is missing, or belongs to another settlement')
    if (members[0]?.movement.asset !== FEE && delivered !== total)
      yield found('settlement', `it delivered ${delivered}; its members add up to ${total}`)
    for (const id of submission.members) {
      if (settled.has(id)) yield found('settlement', `it settles ${id} a second time`)
      settled.add(id)
    }
  }
}

/** What came in, in both directions. */
export function* unrecordedDeposits(
  { deposits, incoming }: Snapshot,
  ledger: LedgerView,
  broker: Broker,
): Generator<Discrepancy> {
  const booked = new Map<string, bigint | undefined>([
    ...deposits
      .filter(({ ledgerIndex }) => covers(ledger, ledgerIndex))
      .map(({ hash, drops }) => [hash, drops] as const),
    ...incoming
      .filter(({ ledgerIndex }) => covers(ledger, ledgerIndex))
      .map(({ hash, units }) => [hash, units] as const),
  ])
  for (const hash of new Set([...booked.keys(), ...ledger.records.keys()])) {
    const record = ledger.records.get(hash)
    const arrived = record && (arrivalIn(record, broker)?.drops ?? unitsReturnedIn(record, broker))
    if (arrived !== booked.get(hash))
      yield {
        kind: 'deposit',
        subject: hash,
        message: `the ledger delivered ${arrived ?? 'nothing'}; the books have ${booked.get(hash) ?? 'nothing'}`,
      }
  }
}

/**
 * The XRP that the broker owes. Units only move value between credit, holders and stakes, so it is all that customers
 * paid in, less the fee units that they bought and the payouts that they got.
 */
export function owedDrops(
  { deposits, credits, entries }: Snapshot,
  sent: Booked[],
  lastLedger: number,
  until: number,
): bigint {
  return (
    sum(deposits.filter(({ ledgerIndex }) => ledgerIndex <= lastLedger).map(deposit => owedFor('deposit', deposit))) +
    sum(credits.filter(({ recordedAt }) => recordedAt <= until).map(credit => owedFor('credit', credit))) -
    sum(
      entries
        .filter(({ movement }) => movement.asset === FEE)
        .map(({ movement, signed }) => movement.amount * BigInt(signed.contract.price ?? 0)),
    ) -
    sum(sent.filter(({ movement }) => movement.asset === XRP).map(({ movement }) => movement.amount))
  )
}
