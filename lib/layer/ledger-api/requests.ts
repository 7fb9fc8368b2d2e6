import { encode } from 'ripple-binary-codec'
import type { Payment } from '../../../schemas/ledger-resources.js'
import type { Books } from '../books/books.js'
import type { Intent } from '../protocol/builders.js'
import { sha256, toHex } from '../protocol/bytes.js'
import { toId } from '../protocol/bytes.js'
import type { LedgerRecord } from '../protocol/ledger-record.js'
import { Refusal } from '../protocol/refusal.js'
import type { Runtime } from '../runtime/runtime.js'
import { items, type Ref } from '../store/items.js'
import { storeOf } from '../store/store.js'
import { update, type Write } from '../store/writes.js'
import { Outbox } from '../submitter/outbox.js'
import { enqueue, hashOfSubmission, submissionRef, type Submission } from '../submitter/records.js'
import { idOfDigest, REQUEST_MEMO, requestIdIn } from '../submitter/request-memo.js'

const digestOf = (resourceId: string): string => toHex(sha256(`saaap/request ${resourceId}`))

export const requestRef = (resourceId: string): Ref<Submission> =>
  submissionRef('books', idOfDigest(digestOf(resourceId)))

const askedIn = ({ request = '{}' }: Submission): { resourceId?: string; fingerprint?: string } =>
  JSON.parse(request) as object
export const resourceIdOf = (submission?: Submission): string => (submission && askedIn(submission).resourceId) ?? ''

export const outboxOf = ({ runtime, broker, ledger }: Books): Outbox =>
  new Outbox(runtime, { table: 'books', address: broker.address, ledger })

/** The client resource ID behind each record, or `""`. Anyone can copy a memo, so the hash must match as well. */
export async function resourceIdsOf(runtime: Runtime, records: LedgerRecord[]): Promise<string[]> {
  const submissions = await storeOf(runtime).getExisting(
    records.flatMap(record => requestIdIn(record) ?? []).map(id => submissionRef('books', id)),
  )
  return records.map(({ hash }) => resourceIdOf(submissions.find(submission => hashOfSubmission(submission) === hash)))
}

export const progressOf = (
  submission: Submission,
): Required<Pick<Payment, 'state' | 'result' | 'ledger' | 'hash'>> => ({
  state: submission.state === 'succeeded' ? 'validated' : submission.state === 'failed' ? 'failed' : 'pending',
  result: submission.result ?? '',
  ledger: String(submission.ledgerIndex ?? ''),
  hash: hashOfSubmission(submission) ?? '',
})

/** Refuses what could never be signed, which would otherwise sit in the queue for ever. */
function fingerprintOf(intent: Intent): string {
  try {
    return toId(sha256(encode(intent)))
  } catch (error) {
    throw new Refusal(
      'invalid_request',
      `That is no valid ledger transaction: ${(error as Error).message.replace(/\w{25,}/g, '[hidden]').slice(0, 100)}`,
    )
  }
}

export interface LedgerRequest {
  intent: Intent
  /** The most XRP that it spends. */
  drops?: bigint
  /** What must hold when it is first queued. */
  check?: () => Promise<void>
}

/** Changes with every request that spends XRP, so that a withdrawal can tell that none came since its audit. */
export const spendingRef = items<{ lastRequest?: string }>('books', 'outflow')('requests')

/** Queues an operator's transaction for the submitter, once for each resource ID. */
export async function queueRequest(
  books: Books,
  resourceId: string,
  request: LedgerRequest,
  ...more: Write[]
): Promise<void> {
  const { intent, drops = 0n } = request
  const { runtime, store } = books
  const [digest, fingerprint] = [digestOf(resourceId), fingerprintOf(intent)]
  const otherwise = (): Refusal =>
    new Refusal('daily_limit', `This would pass the daily payout limit of ${runtime.settings.dailyPayoutLimit} drops.`)
  const spending = drops > 0n ? { drops, dailyLimit: BigInt(runtime.settings.dailyPayoutLimit), otherwise } : undefined
  await store.untilUncontested(async () => {
    // Funds first: were a twin of this request queued in between, it would count against them.
    const isCovered = !spending || drops <= (await outboxOf(books).freeDrops())
    const known = await store.get(requestRef(resourceId))
    if (known && askedIn(known).fingerprint !== fingerprint)
      throw new Refusal('reference_reused', 'Another request has this client_resource_id.')
    if (known) return
    if (!isCovered) throw new Refusal('insufficient_funds', `The broker has fewer than ${drops} drops to spare.`)
    await request.check?.()
    const marked = { ...intent, Memos: [{ Memo: { MemoType: REQUEST_MEMO, MemoData: digest } }] }
    await store.write(
      ...enqueue(
        'books',
        runtime.now(),
        { id: idOfDigest(digest), intent: marked, request: JSON.stringify({ resourceId, fingerprint }) },
        spending,
      ),
      ...(spending ? [update(spendingRef, { set: { lastRequest: digest } })] : []),
      ...more,
    )
  })
}
