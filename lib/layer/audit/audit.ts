import type { Books } from '../books/books.js'
import { checkpointRef, type Checkpoint } from '../funding/records.js'
import { wholeHistory } from '../ledger/history.js'
import { accountState, oldestLedger, outstandingUnits, spendableDrops } from '../ledger/queries.js'
import { sum } from '../protocol/amounts.js'
import type { LedgerRecord } from '../protocol/ledger-record.js'
import { expected } from '../protocol/rpc.js'
import { update } from '../store/writes.js'
import { auditBalances } from './balances.js'
import {
  owedDrops,
  sentBy,
  unexplainedOutgoing,
  unprovenEntries,
  unrecordedDeposits,
  type LedgerView,
} from './reconcile.js'
import { acknowledgedRef, takeSnapshot, type Discrepancy } from './snapshot.js'

export interface AuditReport {
  discrepancies: Discrepancy[]
  /** The ledgers whose transactions were compared. The totals cover the broker's whole life. */
  firstLedger: number
  lastLedger: number
  transactions: number
  /** Items that changed during both scans, and so could not be checked this time. */
  busyItems: number
  outstandingUnits: string
  heldDrops: string
  owedDrops: string
  /** What the account paid in ledger fees over those ledgers, failed transactions included. */
  feeDrops: string
  /** What is the broker's own, after the operator's payments that are under way or came after `lastLedger`. */
  ownDrops: string
}

async function readLedger(
  { broker, ledger }: Books,
  last: number,
): Promise<LedgerView & { outstanding: bigint; held: bigint }> {
  const first = Math.max(broker.firstLedger + 1, await ledger.use(oldestLedger))
  const records = new Map<string, LedgerRecord>()
  for await (const page of wholeHistory(ledger, broker, first, last))
    for (const record of page) records.set(record.hash, record)
  return ledger.use(async server => {
    const [outstanding, account] = await Promise.all([
      outstandingUnits(server, broker.issuanceId, last),
      accountState(server, broker.address, last),
    ])
    const held = await spendableDrops(server, expected(account, 'the broker’s account'))
    return { first, last, records, outstanding: expected(outstanding, 'the issuance'), held }
  })
}

/**
 * Reconciles the books with the ledger as of the watcher's checkpoint. Everything on the ledger up to there was stored
 * before the scan began, so traffic cannot make the two differ.
 */
export async function audit(books: Books): Promise<AuditReport> {
  const { broker, store } = books
  const checkpoint = (await store.get(checkpointRef)) as Checkpoint
  const snapshot = await takeSnapshot(store)
  const ledger = await readLedger(books, checkpoint.ledgerIndex)
  const balances = await auditBalances(store, snapshot)
  const discrepancies = [
    ...balances.discrepancies,
    ...unprovenEntries(snapshot, ledger),
    ...unexplainedOutgoing(snapshot, ledger, broker),
    ...unrecordedDeposits(snapshot, ledger, broker),
  ]

  const sent = sentBy(snapshot, ledger)
  const issued = sum(
    sent.filter(({ movement }) => movement.asset === broker.issuanceId).map(({ movement }) => movement.amount),
  )
  const returned = sum(
    snapshot.incoming.filter(({ ledgerIndex = Infinity }) => ledgerIndex <= ledger.last).map(({ units = 0n }) => units),
  )
  if (issued - returned !== ledger.outstanding) {
    discrepancies.push({
      kind: 'outstanding_units',
      subject: broker.issuanceId,
      message: `the ledger has ${ledger.outstanding}; the books ${issued - returned}`,
    })
  }
  const owed = owedDrops(snapshot, sent, ledger.last, checkpoint.caughtUpAt)
  if (owed > ledger.held)
    discrepancies.push({
      kind: 'shortfall',
      subject: broker.address,
      message: `it holds ${ledger.held} drops above its reserve, and owes ${owed}`,
    })
  const leaving = snapshot.submissions.filter(
    ({ members, state, ledgerIndex = Infinity }) => !members && state !== 'failed' && ledgerIndex > ledger.last,
  )
  return {
    discrepancies,
    firstLedger: ledger.first,
    lastLedger: ledger.last,
    transactions: snapshot.entries.length,
    busyItems: balances.busy,
    outstandingUnits: String(ledger.outstanding),
    heldDrops: String(ledger.held),
    owedDrops: String(owed),
    feeDrops: String(
      sum(
        [...ledger.records.values()].map(({ tx_json }) =>
          tx_json.Account === broker.address ? BigInt(tx_json.Fee) : 0n,
        ),
      ),
    ),
    ownDrops: String(ledger.held - owed - sum(leaving.map(({ drops = 0n }) => drops))),
  }
}

/** Stops the audit from naming one transaction that it names now. Returns the report without it. */
export async function acknowledge(books: Books, hash: string): Promise<AuditReport> {
  const report = await audit(books)
  const others = report.discrepancies.filter(({ kind, subject }) => kind !== 'unknown_transaction' || subject !== hash)
  if (others.length === report.discrepancies.length && !(await books.store.get(acknowledgedRef(hash))))
    throw new Error('The audit names no unknown transaction with that hash. Nothing was acknowledged.')
  await books.store.write(update(acknowledgedRef(hash), { set: { acknowledgedAt: books.runtime.now() } }))
  return { ...report, discrepancies: others }
}
