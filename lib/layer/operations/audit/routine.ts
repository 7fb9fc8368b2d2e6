import type { Books } from '../../books/records/books.js'
import { checkpointRef, type Checkpoint } from '../../books/records/funding.js'
import { progressRef } from '../../books/records/migrations.js'
import { acknowledgedRef, plus, sealableUntil, sealRef, type Discrepancy, type Seal } from '../../books/records/seal.js'
import { attemptRef, scanForAttempts } from '../../books/submitter/attempts.js'
import { adjustmentsAfter } from '../../money/funding/adjustments.js'
import type { HasTime } from '../../platform/runtime/work.js'
import { Contested } from '../../platform/store/conditions.js'
import { idOfItem, type Stored } from '../../platform/store/items.js'
import { sum } from '../../protocol/amounts.js'
import { audit } from './audit.js'
import { advanceBacking, findUnbacked, UNBACKED } from './backing.js'
import { reconcile } from './reconcile.js'
import { sealTally } from './seal.js'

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

  let scanned: Promise<Map<string, string>> | undefined
  const history = await reconcile(books, [before.ledgerIndex + 1, ledgerIndex], async (hash, reader) => {
    const attempt = await reader.get(attemptRef(hash))
    return attempt || !mayMeetOldCode
      ? attempt?.submissionId
      : (await (scanned ??= scanForAttempts(store, before.ledgerIndex))).get(hash)
  })
  const adjustments = await adjustmentsAfter(store, before.until)
  const late = adjustments.filter(({ recordedAt }) => recordedAt > until)
  const counts = await advanceBacking(store, [...history.funded, ...history.spent], adjustments, { ledgerIndex, until })
  const unbacked = await findUnbacked(books, counts, late, ledgerIndex)
  // An older release's adjustments name no payment reference, so only the full audit can tell.
  if (mayMeetOldCode && unbacked.length > 0) return undefined
  const adjusted = sum(adjustments.filter(({ recordedAt }) => recordedAt <= until).map(({ drops }) => drops))
  const acknowledged = await store.getMany(before.findings.map(({ subject }) => acknowledgedRef(subject)))
  const isRecounted = ({ kind, subject }: Discrepancy): boolean =>
    kind === UNBACKED && counts.has(idOfItem({ pk: subject }))
  const standing = before.findings.filter((finding, index) => !acknowledged[index] && !isRecounted(finding))
  return sealTally(
    books,
    {
      position: plus(before, history.arrived, history.sent, { units: 0n, drops: adjusted }),
      late,
      findings: [...standing, ...history.discrepancies, ...unbacked],
      ownFees: BigInt(before.ownFees) + history.ownFees,
      fullAt: before.fullAt,
      ledgerIndex,
      until,
      caughtUpAt,
    },
    before,
  )
}

/**
 * Checks what has happened since the seal, and the totals. It reads the same for the same activity, however large the
 * books are. Returns all that is known to be wrong.
 */
export async function routineAudit(books: Books, hasTime: HasTime): Promise<Discrepancy[]> {
  const { store } = books
  const checkpoint = (await store.get(checkpointRef)) as Checkpoint
  const { quietAt = 0 } = (await store.get(progressRef('books'))) ?? {}
  for (;;) {
    const before = await store.get(sealRef)
    // Another release may have stored what the seal does not know of. Once it has gone, a full audit seals anew.
    const mayMeetOldCode = (before?.fullAt ?? 0) < quietAt
    const isOutdated =
      before?.backedAt !== before?.ledgerIndex || (mayMeetOldCode && sealableUntil(checkpoint) >= quietAt)
    if (!before || isOutdated) return (await audit(books)).discrepancies
    const seal = await step(books, before, checkpoint, mayMeetOldCode).catch((error: unknown) => {
      if (error instanceof Contested) return before
      throw error
    })
    if (!seal) return (await audit(books)).discrepancies
    if (seal === before || seal.ledgerIndex >= checkpoint.ledgerIndex || !hasTime())
      return [...seal.findings, ...seal.imbalances]
  }
}
