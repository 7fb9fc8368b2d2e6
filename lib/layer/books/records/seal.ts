import { uniqBy } from 'es-toolkit'
import { items } from '../../platform/store/items.js'
import { sum } from '../../protocol/amounts.js'
import { MINUTE } from '../../protocol/time.js'
import type { Checkpoint } from './funding.js'

export interface Discrepancy {
  kind: string
  /** The transaction ID, ledger hash or item that it is about. */
  subject: string
  message: string
  /** Set if money may have gone where the books do not say. */
  isLoss?: true
}

/** What the books say is outstanding on the ledger, and the drops that the broker owes. */
export interface Position {
  units: bigint
  drops: bigint
}

export const NOTHING: Position = { units: 0n, drops: 0n }
export const plus = (...positions: Position[]): Position => ({
  units: sum(positions.map(({ units }) => units)),
  drops: sum(positions.map(({ drops }) => drops)),
})

/** How far a count goes: the ledgers up to this one, and the adjustments up to the time `until`. */
export interface Cutoff {
  ledgerIndex: number
  until: number
}

/** Where the last audit ended. The routine audit goes on from here, and reads nothing older. */
export interface Seal extends Position, Cutoff {
  /** It equals `ledgerIndex`, unless an older release has moved the seal without updating the backing. */
  backedAt?: number
  /** What was found about single items. It stays until a full audit no longer finds it. */
  findings: Discrepancy[]
  /** What was found about the totals. */
  imbalances: Discrepancy[]
  /** In digits: the drops held above the reserve, those owed, and the fees of the broker's own transactions so far. */
  held: string
  owed: string
  ownFees: string
  /** In digits: the unredeemed vouchers, which `held` and `owed` both leave out. */
  vouchers: string
  /** As digits: the units that the ledger has beyond the books, and the shortfall that fees do not explain. */
  unitsGap: string
  dropsGap: string
  checkedAt: number
  /** When the last full audit began. */
  fullAt: number
}

export const sealRef = items<Seal>('books', 'seal')()
export const MOST_FINDINGS = 100

/** The operator has confirmed that it knows this ledger transaction, which the broker did not queue. */
export const acknowledgedRef = items<{ acknowledgedAt: number }>('books', 'acknowledged')

/** An adjustment is dated a moment before it is written. After a minute, none with an earlier date can still appear. */
export const sealableUntil = ({ caughtUpAt }: Checkpoint): number => caughtUpAt - MINUTE

export const eachOnce = (findings: Discrepancy[]): Discrepancy[] =>
  uniqBy(findings, ({ subject, message }) => `${subject} ${message}`)

export const lossesFirst = (findings: Discrepancy[], most: number): Discrepancy[] =>
  findings.toSorted((a, b) => Number(!a.isLoss) - Number(!b.isLoss)).slice(0, most)
