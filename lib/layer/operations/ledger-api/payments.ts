import type { HistoryQuery, Payment } from '../../../../schemas/ledger-resources.js'
import { openBooks } from '../../books/records/books.js'
import { hashOfSubmission, type Submission } from '../../books/submitter/records.js'
import { ledgerOf } from '../../platform/ledger/ledger.js'
import { validatedTransaction } from '../../platform/ledger/queries.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { storeOf } from '../../platform/store/store.js'
import type { LedgerRecord } from '../../protocol/ledger-record.js'
import { matchesParties, pageBounds, paymentHistory } from './history.js'
import { balanceChanges, paymentOf, validatedPayment } from './mapping.js'
import { outboxOf, progressOf, requestRef, resourceIdOf, resourceIdsOf } from './requests.js'
import { found } from './route.js'

interface ListedPayment {
  client_resource_id: string
  payment: Payment
}

const fromSubmission = (submission: Submission): ListedPayment => ({
  client_resource_id: resourceIdOf(submission),
  payment: { ...paymentOf(submission.intent), direction: 'outgoing', ...progressOf(submission) },
})

async function fromRecords(runtime: Runtime, records: LedgerRecord[], address: string): Promise<ListedPayment[]> {
  const ids = await resourceIdsOf(runtime, records)
  return records.map((record, index) => ({
    client_resource_id: ids[index] ?? '',
    payment: validatedPayment(record, address),
  }))
}

export async function listPayments(runtime: Runtime, address: string, query: HistoryQuery): Promise<ListedPayment[]> {
  if (query.direction !== 'pending')
    return fromRecords(runtime, await ledgerOf(runtime).use(server => paymentHistory(server, address, query)), address)
  const matches = matchesParties(query)
  const open = (await outboxOf(await openBooks(runtime)).open()).filter(
    ({ intent }) => intent.Account === address && matches(intent),
  )
  return open
    .sort((a, b) => (a.createdAt - b.createdAt) * (query.earliest_first ? 1 : -1))
    .slice(...pageBounds(query))
    .map(fromSubmission)
}

/** `id` is a client resource ID of the broker's, or a ledger hash. */
export async function readPayment(runtime: Runtime, address: string, id: string): Promise<ListedPayment> {
  const queued = await storeOf(runtime).get(requestRef(id))
  const submission =
    queued?.intent.Account === address && queued.intent.TransactionType === 'Payment' ? queued : undefined
  const hash = submission ? hashOfSubmission(submission) : /^[0-9A-F]{64}$/i.exec(id)?.[0].toUpperCase()
  const record = hash ? await ledgerOf(runtime).use(server => validatedTransaction(server, hash)) : undefined
  if (submission && !record) return fromSubmission(submission)
  const concerns = (record: LedgerRecord): boolean =>
    record.tx_json.TransactionType === 'Payment' &&
    ([record.tx_json.Account, record.tx_json.Destination].includes(address) ||
      balanceChanges(record, address).length > 0)
  return found((await fromRecords(runtime, record && concerns(record) ? [record] : [], address))[0], 'The payment')
}
