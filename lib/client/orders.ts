import type { ListedEvent, Oracle, Transaction } from '../../schemas/transaction.js'
import type { ConsentEvent } from '../../schemas/values.js'
import type { Oblivion } from '../layer/protocol/builders.js'
import type { Units } from './arguments.js'

export interface Common {
  /** Unix milliseconds. @default 30 days ahead for a stake, else 48 hours */
  deadline?: number
  /** Return once the transaction is settled, not once it is accepted. @default false */
  wait?: boolean
}

export interface BuyOrder extends Common {
  paymentRef: string
  formula: string
  units: Units
  /** Refuse a price above this many drops a unit. @default any price */
  maxUnitPrice?: Units
  oblivion?: Oblivion
}

interface Blindable extends Common {
  /** Keeps the transaction's ID off the ledger, whose readers could otherwise fetch it from the broker. @default false */
  blind?: boolean
}

export interface StakeOrder extends Blindable {
  /** The settled buy, or its ID. */
  buy: Transaction | string
  units: Units
  /** The client ID of the consent platform. */
  oracleId: string
  /** The consent's ID. */
  consent: string
}

export interface PayOrder extends Common {
  /** The settled stake, or its ID. */
  stake: Transaction | string
  event: ConsentEvent
  /** What `recordConsent` returned for the event. */
  oracle: Oracle
}

export interface ConsumeOrder extends Blindable {
  units: Units
}

export interface CampaignOrder extends Omit<StakeOrder, 'consent' | 'blind'> {
  /** The campaign's ID, which you choose: 64 hex digits that nobody can guess. The same again tops it up. */
  campaign: string
  /** Keeps the stake's ID off the ledger. @default true */
  blind?: boolean
}

export interface ClaimOrder extends Common {
  campaign: string
}

/** A claim with its list, which only the offer carries. Keep it to prove that an event is in the claim. */
export type Claim = Transaction & { events: ListedEvent[] }

export function withoutList(claim: Transaction & Partial<Claim>): Transaction {
  if (!claim.events) return claim
  const { events, ...transaction } = claim
  return transaction
}
