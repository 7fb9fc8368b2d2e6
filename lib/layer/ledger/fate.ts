import type { LedgerRecord } from '../protocol/ledger-record.js'
import { completeHistory, validatedLedger, validatedTransaction, type AccountState } from './queries.js'
import type { Server } from './server.js'

/** A signed blob, and the only ledgers that can hold it. */
export interface Flight {
  hash: string
  /** 0 when it spends a ticket. */
  sequence: number
  firstLedger: number
  lastLedger: number
}

/** `open` covers everything that is not proven. */
export type Fate = LedgerRecord | 'expired' | 'open'

/**
 * A blob has expired only when a validated ledger is past its range, and either its sequence is still unused there
 * or the account's history over the whole range lacks it. No answer of `submit` or `tx` can prove that.
 */
export async function fateOf(
  server: Server,
  address: string,
  account: AccountState | undefined,
  flight: Flight,
): Promise<Fate> {
  const { hash, sequence, firstLedger, lastLedger } = flight
  if (account && sequence >= account.Sequence) return account.ledgerIndex > lastLedger ? 'expired' : 'open'
  const record = await validatedTransaction(server, hash)
  if (record) return record
  if ((account?.ledgerIndex ?? (await validatedLedger(server)).index) <= lastLedger) return 'open'
  return (
    (await completeHistory(server, address, firstLedger, lastLedger)).find(other => other.hash === hash) ?? 'expired'
  )
}

export const outcomeOfFate = (fate: LedgerRecord | 'expired'): string =>
  fate === 'expired' ? fate : fate.meta.TransactionResult
