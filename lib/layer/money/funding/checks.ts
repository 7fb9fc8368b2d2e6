import type { Books } from '../../books/records/books.js'
import { checkRef, tagRef, writerRef, type Check, type CheckReason, type Writer } from '../../books/records/funding.js'
import { submissionRef } from '../../books/submitter/records.js'
import { accountState, ledgerEntry, spendableDrops, validatedLedger } from '../../platform/ledger/queries.js'
import { nextTry } from '../../platform/runtime/retry.js'
import { randomId } from '../../platform/runtime/runtime.js'
import { DEQUEUED, NEVER, type Stored } from '../../platform/store/items.js'
import type { Reader } from '../../platform/store/reader.js'
import { insert, unchanged, update, type Write } from '../../platform/store/writes.js'
import type { LedgerAmount } from '../../protocol/amounts.js'
import { fromLedgerTime } from '../../protocol/channels.js'
import { objectIn } from '../../protocol/ledger-objects.js'
import type { LedgerRecord } from '../../protocol/ledger-record.js'
import { ServerFault } from '../../protocol/rpc.js'
import { HOUR, SECOND } from '../../protocol/time.js'
import { enqueueCollection, isOpen } from './collections.js'

interface CheckEntry {
  Account: string
  SendMax: LedgerAmount
  Expiration?: number
}

/** After this many of a writer's checks have bounced, each further bounce doubles the writer's wait. */
const FREE_BOUNCES = 2
/** A check must outlast the attempt to cash it. */
const TIME_TO_CASH = 30 * SECOND

/** Notes a new check to the broker, and the end of one. */
export async function checkWrites({ runtime, broker }: Books, reader: Reader, record: LedgerRecord): Promise<Write[]> {
  const node = objectIn(record, 'Check', broker.address)
  if (!node) return []
  const id = node.LedgerIndex
  const known = await reader.get(checkRef(id))
  if (!node.NewFields) return known?.queue ? [update(checkRef(id), { set: DEQUEUED })] : []
  if (known) return []
  const { Account: from, SendMax } = node.NewFields as unknown as CheckEntry
  const isMoney = typeof SendMax === 'string' && !broker.asset
  const value = isMoney ? { drops: BigInt(SendMax) } : { drops: 0n, other: JSON.stringify(SendMax) }
  return [
    insert(checkRef(id), {
      id,
      hash: record.hash,
      ledgerIndex: record.ledger_index,
      from,
      // The ledger leaves a tag of 0 out of a new object's fields.
      tag: record.tx_json.DestinationTag,
      ...value,
      queue: 'checks',
      due: runtime.now(),
    }),
  ]
}

async function lastingObjection(
  { runtime, broker, store }: Books,
  { other, drops, tag }: Check,
): Promise<CheckReason | undefined> {
  if (broker.asset) return 'not_in_this_currency'
  if (other) return 'not_xrp'
  if (drops < BigInt(runtime.settings.minDeposit)) return 'below_minimum'
  return tag === 0 || (tag && (await store.get(tagRef(tag)))) ? undefined : 'unknown_tag'
}

/** The writer's record, updated with the outcome of its last check. It is undefined while that is under way. */
async function settledWriter({ store }: Books, writer: Writer): Promise<Writer | undefined> {
  const last = writer.submissionId ? await store.current(submissionRef('books', writer.submissionId)) : undefined
  if (isOpen(last)) return undefined
  if (!last?.result?.startsWith('tec')) return { bounces: writer.bounces, restUntil: writer.restUntil }
  const bounces = (writer.bounces ?? 0) + 1
  return {
    bounces,
    restUntil: bounces < FREE_BOUNCES ? 0 : last.createdAt + HOUR * 2 ** Math.min(10, bounces - FREE_BOUNCES),
  }
}

/** Has a check cashed in full, if that will work. A check gets one try that costs a fee. The watcher credits it. */
export async function cashCheck(books: Books, check: Stored<Check>): Promise<unknown> {
  const { runtime, store, ledger } = books
  const { id, from, drops, submissionId, failures = 0 } = check
  const now = runtime.now()
  const save = (set: Partial<Check>, ...more: Write[]): Promise<boolean> =>
    store.tryWrite(update(checkRef(id), { set }, unchanged(check)), ...more)

  const tried = submissionId ? await store.current(submissionRef('books', submissionId)) : undefined
  if (isOpen(tried)) return undefined
  if (tried?.state === 'succeeded' || tried?.result === 'tecNO_ENTRY') return save(DEQUEUED)
  if (tried?.result?.startsWith('tec')) return save({ reason: 'bounced', due: NEVER })

  // Ask for a ledger that has the check. Otherwise a lagging server would make the check look gone.
  const found = await ledger.use(async server => {
    const account = await accountState(server, from)
    const ledgerIndex = account?.ledgerIndex ?? (await validatedLedger(server)).index
    if (ledgerIndex < check.ledgerIndex) throw new ServerFault('the server lags')
    const entry = account && (await ledgerEntry<CheckEntry>(server, { index: id }, ledgerIndex))
    return entry && account && { ...entry, funds: await spendableDrops(server, account, -1) }
  })
  if (!found) return save(DEQUEUED)
  const reason =
    fromLedgerTime(found.Expiration) < now + TIME_TO_CASH ? 'expired' : await lastingObjection(books, check)
  if (reason) return save({ reason, due: NEVER })

  const stored = await store.get(writerRef(from))
  const writer = await settledWriter(books, stored ?? {})
  if (!writer) return save({ due: now + SECOND })
  if (now < (writer.restUntil ?? 0)) return save({ reason: 'writer_bounced', due: writer.restUntil })
  if (found.funds < drops) return save({ reason: 'not_covered', failures: failures + 1, due: nextTry(now, failures) })
  const next = randomId(runtime)
  return save(
    { submissionId: next, reason: undefined },
    update(writerRef(from), { set: { ...writer, submissionId: next } }, unchanged(stored)),
    enqueueCollection(books, next, { TransactionType: 'CheckCash', CheckID: id, Amount: String(drops) }),
  )
}
