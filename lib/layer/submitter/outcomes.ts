import { outcomeOfFate } from '../ledger/fate.js'
import { SUCCESS, type LedgerRecord } from '../protocol/ledger-record.js'
import { unchanged } from '../store/conditions.js'
import type { Stored } from '../store/items.js'
import { remove, update, type Write } from '../store/writes.js'
import type { Lane } from './outbox.js'
import { flightRef, liveAttempt, submissionRef, unspend, type Submission } from './records.js'

const MAX_ATTEMPTS = 10

/** An ended settlement stays on a queue until its members are booked. */
function ended({ members, createdAt }: Submission, result: string, ledgerIndex?: number): Partial<Submission> {
  const state = result === SUCCESS && ledgerIndex ? 'succeeded' : 'failed'
  return { state, result, ledgerIndex, ...(members && { queue: 'finish', due: createdAt }) }
}

function nextState(submission: Submission, fate: LedgerRecord | 'expired'): Partial<Submission> {
  const { attempts, malformed, createdAt } = submission
  if (fate !== 'expired') return ended(submission, fate.meta.TransactionResult, fate.ledger_index)
  if (malformed) return ended(submission, malformed)
  if (attempts.length >= MAX_ATTEMPTS) return ended(submission, fate)
  return { state: 'queued', queue: 'submit', due: createdAt }
}

/** The change that records the proven fate of a submission's live attempt, and frees its sequence. */
export function conclusion(
  { table, address }: Lane,
  submission: Stored<Submission>,
  fate: LedgerRecord | 'expired',
): Write[] {
  const { blob, ...attempt } = liveAttempt(submission)
  const attempts = submission.attempts.with(-1, { ...attempt, outcome: outcomeOfFate(fate) })
  const next = nextState(submission, fate)
  return [
    update(submissionRef(table, submission.id), { set: { ...next, attempts } }, unchanged(submission)),
    remove(flightRef(table, address, attempt.sequence)),
    ...(next.state === 'failed' ? unspend(table, submission) : []),
  ]
}
