import type { Books } from '../../books/records/books.js'
import { checkpointRef, type Checkpoint } from '../../books/records/funding.js'
import {
  acknowledgedRef,
  MOST_FINDINGS,
  plus,
  sealableUntil,
  sealRef,
  type Discrepancy,
} from '../../books/records/seal.js'
import { oldestLedger } from '../../platform/ledger/queries.js'
import { publishMetrics } from '../../platform/runtime/metrics.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { update } from '../../platform/store/writes.js'
import { greatest, sum } from '../../protocol/amounts.js'
import { succeeded } from '../../protocol/ledger-record.js'
import { DAY } from '../../protocol/time.js'
import { findUnbacked, replaceBacking } from './backing.js'
import { confirmMismatches, Recount } from './balances.js'
import { reconcile } from './reconcile.js'
import { sealTally } from './seal.js'
import { Survey } from './survey.js'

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
  /** Unredeemed vouchers, which count as both held and owed. */
  voucherDrops: string
  /** What the account paid in ledger fees over those ledgers, failed transactions included. */
  feeDrops: string
  /** What is the broker's own, after the operator's payments that are under way or came after `lastLedger`. */
  ownDrops: string
}

/** Reads all of the books, and all of the ledger's history up to the watcher's checkpoint. It seals what it finds. */
export async function audit(books: Books): Promise<AuditReport> {
  const { runtime, broker, store, ledger } = books
  const fullAt = runtime.now()
  const checkpoint = (await store.get(checkpointRef)) as Checkpoint
  const [last, until] = [checkpoint.ledgerIndex, sealableUntil(checkpoint)]
  const first = Math.max(broker.firstLedger + 1, await ledger.use(oldestLedger))

  const [survey, recount] = [new Survey(store, { first, last, until }), new Recount(store)]
  for await (const page of store.scanPages('books')) await Promise.all([survey.take(page), recount.take(page)])
  const history = await reconcile(
    books,
    [first, last],
    async hash => survey.submissionIds.get(hash),
    record => succeeded(record) && survey.awaited.delete(record.hash),
  )
  const balances = await confirmMismatches(store, recount)
  for (const flow of history.spent) survey.addBacking(flow)
  await replaceBacking(store, survey.backing, { ledgerIndex: last, until })
  const findings = [
    ...(await findUnbacked(books, survey.backing, survey.late, last)),
    ...balances.discrepancies,
    ...survey.discrepancies,
    ...history.discrepancies,
    ...survey.awaited.values(),
  ]

  const position = plus(survey.position, history.sent)
  const seal = await store.untilUncontested(async () => {
    const before = await store.get(sealRef)
    // The server may no longer have the ledgers in which earlier fees were paid.
    const ownFees = greatest([history.ownFees, first > broker.firstLedger + 1 ? BigInt(before?.ownFees ?? 0) : 0n])
    return sealTally(
      books,
      {
        position,
        late: survey.late,
        caughtUpAt: checkpoint.caughtUpAt,
        ownFees,
        ledgerIndex: last,
        until,
        findings,
        fullAt,
      },
      before,
    )
  })
  const owed = position.drops + sum(survey.late.map(({ drops }) => drops))
  return {
    discrepancies: [...findings, ...seal.imbalances],
    firstLedger: first,
    lastLedger: last,
    transactions: survey.transactions,
    busyItems: balances.busy,
    outstandingUnits: String(position.units + BigInt(seal.unitsGap)),
    heldDrops: String(BigInt(seal.held) + BigInt(seal.vouchers)),
    owedDrops: String(owed + BigInt(seal.vouchers)),
    voucherDrops: seal.vouchers,
    feeDrops: String(history.feeDrops),
    ownDrops: String(BigInt(seal.held) - owed - survey.leavingDrops),
  }
}

/** Stops the audit from naming one transaction that it names now. Returns the report without it. */
export async function acknowledge(books: Books, hash: string): Promise<AuditReport> {
  const report = await audit(books)
  const others = report.discrepancies.filter(
    ({ kind, subject }) => !['unknown_transaction', 'redemption'].includes(kind) || subject !== hash,
  )
  if (others.length === report.discrepancies.length && !(await books.store.get(acknowledgedRef(hash))))
    throw new Error('The audit names no unknown transaction with that hash. Nothing was acknowledged.')
  await books.store.write(update(acknowledgedRef(hash), { set: { acknowledgedAt: books.runtime.now() } }))
  return { ...report, discrepancies: others }
}

/** Once a week. It is asked daily, so that a run that fails is made up for the next day. */
export async function isFullAuditDue({ runtime, store }: Books): Promise<boolean> {
  return runtime.now() - ((await store.get(sealRef))?.fullAt ?? 0) > 6.5 * DAY
}

export function publishFindings(runtime: Runtime, discrepancies: Discrepancy[]): void {
  for (const { message: finding, ...about } of discrepancies.slice(0, MOST_FINDINGS))
    runtime.log.warn('The audit found a discrepancy', { ...about, finding })
  publishMetrics(runtime, { AuditDiscrepancies: discrepancies.length })
}
