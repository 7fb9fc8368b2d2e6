import { stringify } from 'csv-stringify/sync'
import type { HistoryRequest } from '../../schemas/routes.js'
import type { Transaction } from '../../schemas/transaction.js'
import { CAMPAIGN } from '../layer/protocol/builders.js'
import { eventCount, kindsIn } from '../layer/protocol/claims.js'
import { DAY, HOUR } from '../layer/protocol/time.js'
import {
  causeOf,
  deductedDrops,
  isCashOut,
  isFeeBuy,
  movementOf,
  partyOf,
  TRAITS,
} from '../layer/protocol/transaction.js'
import { ArgumentError } from './arguments.js'

export interface StatementOptions {
  /** The first moment, as a Date or in Unix milliseconds. @default the beginning */
  from?: Date | number
  /** The end, which is not included. @default now */
  to?: Date | number
  /** One of the party's stakes: lists what drew on it, in place of the party's own transactions. */
  stake?: string
  /** One of the party's campaigns with terms: lists its awards, in the same way. */
  campaign?: string
}

const COLUMNS = [
  'time',
  'type',
  'status',
  'units',
  'drops',
  'feeUnits',
  'events',
  'event',
  'campaign',
  'party',
  'drawsOn',
  'transactionId',
  'ledgerHash',
  'feeDrops',
  'destination',
  'destinationTag',
] as const

function rowOf(transaction: Transaction): Partial<Record<(typeof COLUMNS)[number], string | number>> {
  const { transactionId, timestamp, type, coins, contract, settlement } = transaction
  const counts = contract.events && kindsIn(contract.events.counts)
  return {
    time: new Date(timestamp).toISOString(),
    type: isFeeBuy(transaction) ? 'buy of fee units' : type,
    status: settlement?.status,
    units: isCashOut(transaction) ? undefined : coins.units,
    drops: contract.price && String(BigInt(coins.units) * BigInt(contract.price)),
    feeUnits: isCashOut(transaction) ? undefined : coins.fee?.units,
    events: counts || contract.intendedPay ? eventCount(contract.events) : undefined,
    event: counts?.map(([kind, count]) => `${count} ${kind}`).join(', ') ?? contract.intendedPay,
    campaign: contract.oracles.find(({ object }) => object === CAMPAIGN)?.reference,
    party: partyOf(transaction),
    drawsOn: TRAITS[type].opensToken ? undefined : causeOf(transaction),
    transactionId,
    ledgerHash: settlement?.hash,
    feeDrops: deductedDrops(transaction) > 0n ? String(deductedDrops(transaction)) : undefined,
    destination: type === 'payout' ? movementOf(transaction).to : undefined,
    destinationTag: contract.destinationTag,
  }
}

/** The transactions whose timestamp is in the range, oldest first. */
export async function statementOf(
  readPage: (
    query: Omit<HistoryRequest, 'publicKey'>,
  ) => Promise<{ transactions: Transaction[]; cursor: string | null }>,
  options: StatementOptions,
): Promise<string> {
  const [from, to] = [Number(options.from ?? 0), Number(options.to ?? Infinity)]
  if (!(from <= to)) throw new ArgumentError('from and to must be times, and from must not be after to.')
  // The broker filters by when it accepted a transaction, which is within minutes of its timestamp.
  const range = { since: from > DAY ? from - HOUR : undefined, until: to === Infinity ? undefined : to + HOUR }
  const transactions: Transaction[] = []
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await readPage({ ...range, stake: options.stake, campaign: options.campaign, limit: 100, cursor })
    transactions.push(...page.transactions.filter(({ timestamp }) => timestamp >= from && timestamp < to))
    cursor = page.cursor
  }
  const rows = transactions
    .reverse()
    .sort((a, b) => a.timestamp - b.timestamp)
    .map(rowOf)
  return stringify(rows, { header: true, columns: COLUMNS, escape_formulas: true, record_delimiter: 'windows' })
}
