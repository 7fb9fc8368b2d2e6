import pMap from 'p-map'
import type { LedgerRecord } from '../../protocol/ledger-record.js'
import { wholeHistory } from './history.js'
import type { Ledger } from './ledger.js'
import { validatedLedger, validatedTransaction, type AccountState } from './queries.js'

/** A signed blob, and the only ledgers that can hold it. */
export interface Flight {
  hash: string
  /** 0 when it spends a ticket. */
  sequence: number
  ticket?: number
  firstLedger: number
  lastLedger: number
}

/** `open` covers everything that is not proven. */
export type Fate = LedgerRecord | 'expired' | 'open'

/**
 * A blob has expired only when a validated ledger is past its range, and either its sequence is still unused there
 * or the account's unbroken history over the whole range lacks it. No answer of `submit` or `tx` can prove that.
 */
export async function fateOf(
  ledger: Ledger,
  address: string,
  account: AccountState | undefined,
  flight: Flight,
): Promise<Fate> {
  const { hash, sequence, firstLedger, lastLedger } = flight
  if (account && sequence >= account.Sequence) return account.ledgerIndex > lastLedger ? 'expired' : 'open'
  const record = await ledger.use(server => validatedTransaction(server, hash))
  if (record) return record
  if ((account?.ledgerIndex ?? (await ledger.use(validatedLedger)).index) <= lastLedger) return 'open'
  for await (const records of wholeHistory(ledger, { address }, firstLedger, lastLedger)) {
    const found = records.find(other => other.hash === hash)
    if (found) return found
  }
  return 'expired'
}

/** Up to this many, asking for each is cheaper than reading the history. */
const FEW = 4

/** The fates of many blobs of one account, in few calls however many there are. */
export async function fatesOf(
  ledger: Ledger,
  address: string,
  account: AccountState | undefined,
  flights: Flight[],
): Promise<Fate[]> {
  const spent = flights.filter(({ sequence }) => sequence < (account?.Sequence ?? 0))
  if (!account || spent.length <= FEW)
    return pMap(flights, flight => fateOf(ledger, address, account, flight), { concurrency: FEW })
  const hashes = new Set(spent.map(({ hash }) => hash))
  const first = Math.min(...spent.map(({ firstLedger }) => firstLedger))
  const last = Math.min(account.ledgerIndex, Math.max(...spent.map(({ lastLedger }) => lastLedger)))
  const found = new Map<string, LedgerRecord>()
  for await (const records of wholeHistory(ledger, { address }, first, last))
    for (const record of records) if (hashes.has(record.hash)) found.set(record.hash, record)
  return flights.map(
    ({ hash, lastLedger }) => found.get(hash) ?? (account.ledgerIndex > lastLedger ? 'expired' : 'open'),
  )
}

export const outcomeOfFate = (fate: LedgerRecord | 'expired'): string =>
  fate === 'expired' ? fate : fate.meta.TransactionResult
