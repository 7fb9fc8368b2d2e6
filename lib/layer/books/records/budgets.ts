import type { ConsentEvent } from '../../../../schemas/values.js'
import { items, type Queued, type Ref } from '../../platform/store/items.js'
import { update, type Write } from '../../platform/store/writes.js'
import { greatest } from '../../protocol/amounts.js'
import { always, isAdmitted, valueAt, type Approval, type Schedule } from '../../protocol/term-changes.js'
import type { StoredTerms } from './campaigns.js'
import type { OnStatement } from './funding.js'
import type { LastRequests } from './last-requests.js'

/** The units reserved in one UTC month: the latest in which anything was reserved. */
export interface Monthly {
  month?: string
  monthUnits?: bigint
}

/**
 * The money of a campaign with terms, in units, and its count of paid events by kind. Every write that reserves, frees or
 * pays an event changes this item, so its revision shows whether a decision is still up to date.
 */
export interface Budget extends Monthly, Partial<Record<ConsentEvent, bigint>> {
  available?: bigint
  reserved?: bigint
  /** The sum of its allocations. */
  funded?: bigint
  /** What was available after the latest funding. */
  whenFull?: bigint
  /** The campaign is closed, and what was available has gone back to the credit. */
  isClosed?: boolean
  /** Sheet numbers: the latest sheet, the last fully awarded one, and the last one of an unfinished round. */
  lastSheet?: number
  awardedUpTo?: number
  awardingUpTo?: number
}

/** A move from a credit into a budget, or with negative amounts, back. */
export interface Allocation extends OnStatement {
  campaign: string
  paymentRef: string
  units: bigint
  drops: bigint
  recordedAt: number
}

export type Tallies = Partial<Record<`${'reserved' | 'paid' | 'notPaid'}${'Count' | 'Units'}`, bigint>>

/** One emitter in one campaign with terms. */
export interface CampaignEmitterRecord extends Monthly, Tallies, LastRequests {
  approval?: Schedule<Approval>
  /** When its latest removal was stored, by the broker's clock. */
  removedAt?: number
  /** It has a code only if it has joined by invitation. */
  code?: string
  domain?: string
  /** Counts of events. */
  everReserved?: bigint
  rejected?: bigint
  /** The parts of `rejected` and `notPaidUnits` that are not opt-ins. Release 0.3.0 did not count them. */
  otherRejected?: bigint
  otherNotPaidUnits?: bigint
  /** Sheet numbers: the latest sheet with a line of this emitter, and the last one that its awards cover. */
  lastSheet?: number
  awardedUpTo?: number
  /** These two list it in the `history` index, under the last day on which something was reserved for it. */
  party?: string
  acceptedAt?: number
}

export const reservationsOf = (address: string): string => `reservations#${address}`

/** A campaign with terms is on the queue from the time when `run-campaigns` has something to do for it. */
export interface Agenda extends Queued<'agenda'> {
  /** When a request last said that it was about to record events. */
  announcedAt?: number
}

export const budgetRef = items<Budget>('books', 'budget')
export const allocationItems = items<Allocation>('books', 'allocation')
/** By campaign, and then by address. */
export const emitterRef = items<CampaignEmitterRecord>('books', 'emitter')
/** Leads from a campaign's code or domain to the emitter's key. They cannot clash: only a domain has a dot. */
export const codeRef = (campaign: string, code: string): Ref<{ publicKey: string }> =>
  items<{ publicKey: string }>('books', 'code')(`${campaign}#${code}`)
export const agendaRef = items<Agenda>('books', 'agenda')

export const monthOf = (time: number): string => new Date(time).toISOString().slice(0, 7)

/** A later stored month counts too, so that a clock which is a little behind cannot reset the total. */
export const unitsThisMonth = ({ month = '', monthUnits = 0n }: Monthly = {}, now: number): bigint =>
  month >= monthOf(now) ? monthUnits : 0n

/** What a cap still allows this month, as digits. It is undefined if there is no cap. */
export const leftThisMonth = (cap: string | null, spent: Monthly | undefined, now: number): string | undefined =>
  cap === null ? undefined : String(greatest([0n, BigInt(cap) - unitsThisMonth(spent, now)]))

export const approvalOf = (emitter?: CampaignEmitterRecord): Schedule<Approval> =>
  emitter?.approval ?? always('unlisted')

/** Whether the terms let an emitter be paid for an event that is recorded at that time. */
export const isAdmittedAt = (terms: StoredTerms, emitter: CampaignEmitterRecord | undefined, time: number): boolean =>
  isAdmitted(valueAt(terms.emitters, time), valueAt(approvalOf(emitter), time))

/** Gives the campaign a turn in the job's next run. If it is waiting already, it keeps its place in the queue. */
export const wake = (campaign: string, agenda: Agenda | undefined, now: number): Write =>
  update(agendaRef(campaign), { set: { queue: 'agenda', due: Math.min(agenda?.due ?? now, now) } })
