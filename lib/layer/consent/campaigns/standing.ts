import { VOID_REASONS, type EventStatus } from '../../../../schemas/consents.js'
import { isStopped, type Stops } from '../events/records.js'
import { isUnderTerms, isUnpaid, type Chunk, type Line } from './lines.js'

type Standing = Pick<EventStatus, 'status' | 'paidBy' | 'funding' | 'reason' | 'maturesAt'>

function standingUnderTerms({ paidBy, state }: Line): Standing {
  if (paidBy) return { status: 'paid', paidBy }
  if (!state || state === 'reserved') return { status: 'unpaid', funding: state ?? 'undecided' }
  return { status: VOID_REASONS.some(reason => reason === state) ? 'void' : 'unpayable', reason: state }
}

/** What has become of an event in a chunk. The operator's stop counts before any job has marked it. */
export function standingOf(chunk: Omit<Chunk, 'lines'>, line: Line, stops: Stops | undefined): Standing {
  const standing = standingUnderTerms(isUnpaid(line) && isStopped(stops, chunk) ? { ...line, state: 'voided' } : line)
  return isUnderTerms(chunk)
    ? { ...standing, maturesAt: chunk.maturesAt }
    : { status: standing.status, paidBy: standing.paidBy }
}
