import type { Rate } from '../../../schemas/resources.js'
import type { Walk } from '../ledger/history.js'
import { items, type Queued } from '../store/items.js'

export interface PaymentRefRecord {
  paymentRef: string
  owner: string
  publicKey: string
  destinationTag: number
  credit?: bigint
}

/** A payment made outside the ledger. A reversal is one with negative drops and a reason, stored beside it. */
export interface Credit {
  reference: string
  paymentRef: string
  drops: bigint
  amount?: string
  currency?: string
  rate?: Rate
  recordedAt: number
  reason?: string
}

export interface Deposit extends Queued<'unmatched'> {
  hash: string
  ledgerIndex: number
  from: string
  tag?: number
  /** 0 when something other than XRP arrived, which `other` then describes. */
  drops: bigint
  other?: string
  state: 'credited' | 'funding' | 'unmatched'
  /** When the operator gave it to the broker. It was owed until then. */
  keptAt?: number
  paymentRef?: string
}

export interface Incoming extends Queued<'strays'> {
  hash: string
  transactionId?: string
  refundId?: string
  /** These three are set once the watcher has seen it. */
  from?: string
  units?: bigint
  ledgerIndex?: number
  /** `units` is the real change. The first release stored `delivered_amount`, which can be far more. */
  isMeasured?: boolean
}

/** A ledger payment of units to the broker. It gets a `transactionId` or a `refundId`, never both. */
export interface Checkpoint {
  /** Every deposit up to this ledger is recorded. */
  ledgerIndex: number
  /** A time when no later ledger was validated yet. */
  caughtUpAt: number
  /** The range after `ledgerIndex` that is being read, and how many runs have failed at this point of it. */
  walk?: Walk
  failures?: number
}

export const paymentRefRef = items<PaymentRefRecord>('books', 'payment-ref')
export const tagRef = items<{ paymentRef: string }>('books', 'tag')
export const creditRef = items<Credit>('books', 'credit')
export const depositRef = items<Deposit>('books', 'deposit')
export const incomingRef = items<Incoming>('books', 'incoming')
export const checkpointRef = items<Checkpoint>('books', 'checkpoint')()
