import type { Books } from '../../books/records/books.js'
import { newSubmission, submissionRef, type Submission } from '../../books/submitter/records.js'
import { insert, type Write } from '../../platform/store/writes.js'
import { DAY } from '../../protocol/time.js'

/** Queues a ledger transaction that brings XRP in. Settlements go first, however many of these wait. */
export function enqueueCollection(
  { runtime, broker }: Books,
  id: string,
  fields: { TransactionType: string } & Record<string, unknown>,
): Write {
  const submission = newSubmission(runtime.now(), { id, intent: { ...fields, Account: broker.address } })
  return insert(submissionRef('books', id), { ...submission, due: runtime.now() + DAY })
}

export const isOpen = (submission?: Submission): boolean =>
  submission?.state === 'queued' || submission?.state === 'sent'
