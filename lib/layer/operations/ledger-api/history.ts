import type { HistoryQuery, Notification } from '../../../../schemas/ledger-resources.js'
import { historyPages, validatedTransaction, type HistoryPage } from '../../platform/ledger/queries.js'
import type { Server } from '../../platform/ledger/server.js'
import { succeeded, type LedgerRecord } from '../../protocol/ledger-record.js'
import { Refusal } from '../../protocol/refusal.js'
import { existingAccount, MAX_PAGES } from './accounts.js'
import { classic } from './amounts.js'
import { outcomeOf } from './mapping.js'
import { found } from './route.js'

async function* recordsOf(
  server: Server,
  account: string,
  min: number,
  max: number,
  forward: boolean,
): AsyncGenerator<LedgerRecord> {
  let pages = 0
  for await (const page of historyPages(server, { account, ledger_index_min: min, ledger_index_max: max, forward })) {
    if (++pages > MAX_PAGES)
      throw new Refusal(
        'range_too_large',
        'That is too deep in the history. Narrow it with start_ledger and end_ledger.',
      )
    yield* page.transactions
  }
}

/** Asking for ledgers that the server lacks is an error there, so the range is cut to what it has. */
async function ledgerRange(
  server: Server,
  account: string,
  { start_ledger, end_ledger, earliest_first }: HistoryQuery,
): Promise<[number, number]> {
  const kept = await server.call<HistoryPage>('account_tx', {
    account,
    ledger_index_min: -1,
    ledger_index_max: -1,
    limit: 1,
  })
  const [oldest = 0, newest = Infinity] =
    start_ledger && end_ledger
      ? [start_ledger, end_ledger].sort((a, b) => a - b)
      : earliest_first
        ? [start_ledger, end_ledger]
        : [end_ledger, start_ledger]
  return [Math.max(oldest, kept.ledger_index_min), Math.min(newest, kept.ledger_index_max)]
}

export function matchesParties(query: HistoryQuery): (fields: Record<string, unknown>) => boolean {
  const source = query.source_account && classic(query.source_account, 'source_account')
  const destination = query.destination_account && classic(query.destination_account, 'destination_account')
  return ({ TransactionType, Account, Destination }) =>
    TransactionType === 'Payment' && Account === (source ?? Account) && Destination === (destination ?? Destination)
}

export function pageBounds({ page = 1, results_per_page = 20 }: HistoryQuery): [number, number] {
  return [(page - 1) * results_per_page, page * results_per_page]
}

export async function paymentHistory(server: Server, address: string, query: HistoryQuery): Promise<LedgerRecord[]> {
  const matches = matchesParties(query)
  const [from, to] = pageBounds(query)
  await existingAccount(server, address)
  const [min, max] = await ledgerRange(server, address, query)
  const payments: LedgerRecord[] = []
  if (min > max) return payments
  for await (const record of recordsOf(server, address, min, max, query.earliest_first ?? false)) {
    const isWanted =
      (!query.exclude_failed || succeeded(record)) &&
      (!query.direction || outcomeOf(record, address).direction === query.direction)
    if (isWanted && matches(record.tx_json) && payments.push(record) === to) break
  }
  return payments.slice(from)
}

/** The hash after a record in the account's history: empty at its end, and nothing if the record is not in it. */
async function neighbourOf(
  server: Server,
  address: string,
  record: LedgerRecord,
  forward: boolean,
): Promise<string | undefined> {
  let isPassed = false
  const [min, max] = forward ? [record.ledger_index, -1] : [-1, record.ledger_index]
  for await (const { hash, ledger_index } of recordsOf(server, address, min, max, forward)) {
    if (isPassed) return hash
    if (ledger_index !== record.ledger_index) break
    isPassed = hash === record.hash
  }
  return isPassed ? '' : undefined
}

export async function notificationOf(
  server: Server,
  account: string,
  hash: string,
  baseUrl: string,
): Promise<Notification> {
  const record = found(await validatedTransaction(server, hash), 'The transaction')
  const neighbours = await Promise.all([false, true].map(forward => neighbourOf(server, account, record, forward)))
  const [previous_hash = '', next_hash = ''] = neighbours.map(neighbour =>
    found(neighbour, `A transaction of ${account} with that hash`),
  )
  const urlOf = (hash: string): string => hash && `${baseUrl}/v1/accounts/${account}/notifications/${hash}`
  const type = record.tx_json.TransactionType.toLowerCase()
  return {
    account,
    type,
    ...outcomeOf(record, account),
    transaction_url:
      type === 'payment' ? `${baseUrl}/v1/accounts/${account}/payments/${hash}` : `${baseUrl}/v1/tx/${hash}`,
    previous_hash,
    previous_notification_url: urlOf(previous_hash),
    next_hash,
    next_notification_url: urlOf(next_hash),
  }
}
