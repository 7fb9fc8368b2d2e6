import { partition } from 'es-toolkit'
import type { Books } from '../../books/records/books.js'
import { checkpointRef, type Checkpoint } from '../../books/records/funding.js'
import { progressRef } from '../../books/records/migrations.js'
import {
  acknowledgedRef,
  eachOnce,
  plus,
  sealableUntil,
  sealRef,
  type Discrepancy,
  type Seal,
} from '../../books/records/seal.js'
import { adjustmentsAfter } from '../../money/funding/adjustments.js'
import type { HasTime } from '../../platform/runtime/work.js'
import { Contested } from '../../platform/store/writes.js'
import { idOfItem, type Stored } from '../../platform/store/items.js'
import { sum } from '../../protocol/amounts.js'
import { auditRef, continueAudit } from './audit.js'
import { advanceBacking, findUnbacked, UNBACKED } from './backing.js'
import { reconcile } from './reconcile.js'
import { owedLate, sealTally } from './seal.js'

/** Bounds the memory and the time of one step. */
const LEDGERS_AT_ONCE = 1000

/** Moves the seal on over one range of ledgers. Nothing if that takes a full audit. */
async function step(
  books: Books,
  before: Stored<Seal>,
  checkpoint: Checkpoint,
  mayMeetOldCode: boolean,
): Promise<Seal | undefined> {
  const { store } = books
  const ledgerIndex = Math.max(
    before.ledgerIndex,
    Math.min(checkpoint.ledgerIndex, before.ledgerIndex + LEDGERS_AT_ONCE),
  )
  // Credits wait until the ledgers that may back them have been read.
  const caughtUpAt = ledgerIndex === checkpoint.ledgerIndex ? checkpoint.caughtUpAt : before.until
  const until = Math.max(before.until, sealableUntil({ ...checkpoint, caughtUpAt }))
  const history = await reconcile(books, before.ledgerIndex + 1, ledgerIndex)
  const adjustments = await adjustmentsAfter(store, before.until)
  const [late, due] = partition(adjustments, ({ recordedAt }) => recordedAt > until)
  const hasBacking = before.backedAt === before.ledgerIndex
  const flows = [...history.funded, ...history.spent]
  const counts = hasBacking
    ? await advanceBacking(store, flows, adjustments, { ledgerIndex, until })
    : new Map<string, bigint>()
  const found = [...history.discrepancies, ...(await findUnbacked(books, counts, ledgerIndex))]
  // Older releases store neither the way from a hash to its submission nor whose credit an adjustment is.
  if (mayMeetOldCode && found.some(({ kind }) => kind === UNBACKED || kind === 'unknown_transaction')) return undefined

  const acknowledged = await store.getMany(before.findings.map(({ subject }) => acknowledgedRef(subject)))
  const isRecounted = ({ kind, subject }: Discrepancy): boolean =>
    kind === UNBACKED && counts.has(idOfItem({ pk: subject }))
  const standing = before.findings.filter((finding, index) => !acknowledged[index] && !isRecounted(finding))
  const tally = {
    position: plus(before, history.arrived, history.sent, { units: 0n, drops: sum(due.map(({ drops }) => drops)) }),
    lateOwed: sum(late.map(adjustment => owedLate(adjustment, caughtUpAt))),
    findings: eachOnce([...standing, ...found]),
    ownFees: BigInt(before.ownFees) + history.ownFees,
    backedAt: hasBacking ? ledgerIndex : undefined,
  }
  return sealTally(books, { ...tally, fullAt: before.fullAt, ledgerIndex, until }, before)
}

/** Moves the seal on to the checkpoint, as far as there is time. Nothing if that takes a full audit. */
async function catchUp(
  books: Books,
  checkpoint: Checkpoint,
  quietAt: number,
  hasTime: HasTime,
): Promise<Seal | undefined> {
  for (;;) {
    const before = await books.store.get(sealRef)
    if (!before) return undefined
    const seal = await step(books, before, checkpoint, before.fullAt < quietAt).catch((error: unknown) => {
      if (error instanceof Contested) return before
      throw error
    })
    if (!seal || seal === before || seal.ledgerIndex >= checkpoint.ledgerIndex || !hasTime()) return seal
  }
}

/**
 * Checks what has happened since the seal, and the totals. It reads the same for the same activity, however large the
 * books are. Only then does it give its time to a full audit, if one is needed or under way. Returns all that is known
 * to be wrong, or nothing while it cannot tell.
 */
export async function routineAudit(books: Books, hasTime: HasTime): Promise<Discrepancy[] | undefined> {
  const { store } = books
  const checkpoint = (await store.get(checkpointRef)) as Checkpoint
  const { quietAt = 0 } = (await store.get(progressRef('books'))) ?? {}
  const seal = await catchUp(books, checkpoint, quietAt, hasTime)
  // Another release may have stored what the seal does not know of. Once it has gone, a full audit seals anew.
  const isCurrent =
    seal !== undefined &&
    seal.backedAt === seal.ledgerIndex &&
    (seal.fullAt >= quietAt || sealableUntil(checkpoint) < quietAt)
  const report = !isCurrent || (await store.get(auditRef))?.run ? await continueAudit(books, hasTime) : undefined
  return report?.discrepancies ?? (seal && [...seal.findings, ...seal.imbalances])
}
