import type { Books } from '../../books/records/books.js'
import {
  acknowledgedRef,
  eachOnce,
  MOST_FINDINGS,
  sealRef,
  type Discrepancy,
  type Seal,
} from '../../books/records/seal.js'
import { publishMetrics } from '../../platform/runtime/metrics.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { HasTime } from '../../platform/runtime/work.js'
import { items } from '../../platform/store/items.js'
import { fromExactJson, toExactJson } from '../../platform/store/json.js'
import { unchanged, update } from '../../platform/store/writes.js'
import { greatest } from '../../protocol/amounts.js'
import { DAY, MINUTE } from '../../protocol/time.js'
import { takeStep } from './phases.js'
import { newRun, type AuditRun } from './run.js'
import { sealTally } from './seal.js'
import { Sums } from './sums.js'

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

/** A run that is older starts anew, since servers drop old ledgers. */
const LONGEST_RUN = 3 * DAY

/**
 * A long run ends behind the routine audit, which then reads the later ledgers again. The foreign transactions that it has
 * found there stay known, or they would pause the payouts a second time.
 */
function findingsOf(run: AuditRun, before: Seal | undefined): Discrepancy[] {
  if (!before || before.ledgerIndex <= run.ledgerIndex) return run.findings
  return eachOnce([...run.findings, ...before.findings.filter(({ kind }) => kind === 'unknown_transaction')])
}

async function conclude(books: Books, run: AuditRun): Promise<AuditReport> {
  const { broker, store } = books
  const { position, lateOwed, fullAt, ledgerIndex, until, firstLedger } = run
  const { seal, findings } = await store.untilUncontested(async () => {
    const before = await store.get(sealRef)
    // The server may no longer have the ledgers in which earlier fees were paid.
    const ownFees = greatest([run.ownFees, firstLedger > broker.firstLedger + 1 ? BigInt(before?.ownFees ?? 0) : 0n])
    const findings = findingsOf(run, before)
    const tally = { position, lateOwed, ownFees, ledgerIndex, until, findings, fullAt, backedAt: ledgerIndex }
    return { seal: await sealTally(books, tally, before), findings }
  })
  const owed = position.drops + run.lateDrops
  return {
    discrepancies: [...findings, ...seal.imbalances],
    firstLedger,
    lastLedger: ledgerIndex,
    transactions: run.transactions,
    busyItems: run.busyItems,
    outstandingUnits: String(position.units + BigInt(seal.unitsGap)),
    heldDrops: String(BigInt(seal.held) + BigInt(seal.vouchers)),
    owedDrops: String(owed + BigInt(seal.vouchers)),
    voucherDrops: seal.vouchers,
    feeDrops: String(run.feeDrops),
    ownDrops: String(BigInt(seal.held) - owed - run.leavingDrops),
  }
}

/** Reads all of the books, and all of the ledger's history up to the watcher's checkpoint, in one go. It seals what it finds. */
export async function audit(books: Books): Promise<AuditReport> {
  const run = await newRun(books)
  const sums = new Sums(books.runtime, run.spills)
  for (let hasMore = true; hasMore;) hasMore = await takeStep(books, run, sums)
  await sums.discard(run.fullAt - 2 * LONGEST_RUN)
  return conclude(books, run)
}

/** The jobs' full audit: where it stands, until when a job has it, and how many have taken it up since it last got on. */
interface AuditState {
  run?: string
  until: number
  tries: number
}

export const auditRef = items<AuditState>('books', 'audit')()

const SAVE_EVERY = 2 * MINUTE
const LEASE_TIME = 5 * MINUTE
const MOST_TRIES = 12

/** Like `audit`, for jobs: one at a time, and each goes on where the last one stopped. Nothing until it has ended. */
export async function continueAudit(books: Books, hasTime: HasTime): Promise<AuditReport | undefined> {
  const { runtime, store } = books
  const stored = await store.get(auditRef)
  if (runtime.now() < (stored?.until ?? 0)) return undefined
  const earlier = stored?.run && stored.tries < MOST_TRIES ? (fromExactJson(stored.run) as AuditRun) : undefined
  const run = earlier && runtime.now() < earlier.fullAt + LONGEST_RUN ? earlier : await newRun(books)
  const sums = new Sums(runtime, run.spills)
  let revision = stored?.revision ?? 0
  let savedAt = runtime.now()
  /** False if another job has taken the run over. */
  const save = async (set: Partial<AuditState>): Promise<boolean> => {
    savedAt = runtime.now()
    const isSaved = await store.tryWrite(update(auditRef, { set }, unchanged(revision ? { revision } : undefined)))
    if (isSaved) revision++
    return isSaved
  }
  const tries = run === earlier ? (stored?.tries ?? 0) + 1 : 1
  if (!(await save({ run: toExactJson(run), until: runtime.now() + LEASE_TIME, tries }))) return undefined
  try {
    while (await takeStep(books, run, sums)) {
      const isLast = !hasTime()
      if (!isLast && runtime.now() < savedAt + SAVE_EVERY) continue
      await sums.spill()
      const isSaved = await save({ run: toExactJson(run), until: runtime.now() + LEASE_TIME, tries: 0 })
      if (isLast || !isSaved) return undefined
    }
    const report = await conclude(books, run)
    if (await save({ run: undefined })) await sums.discard(run.fullAt - 2 * LONGEST_RUN)
    return report
  } finally {
    await save({ until: 0 })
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
