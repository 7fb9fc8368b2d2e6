import type { Terms } from '../../../../schemas/terms.js'
import type { Transaction } from '../../../../schemas/transaction.js'
import { items, required, type Queued, type Ref } from '../../platform/store/items.js'
import { absent, absentOr, equals, orRefuse, update, type Write } from '../../platform/store/writes.js'
import { CAMPAIGN } from '../../protocol/builders.js'
import { Refusal } from '../../protocol/refusal.js'
import type { Schedules } from '../../protocol/term-changes.js'
import { partyOf, runsToDeadline } from '../../protocol/transaction.js'
import type { LastRequests } from './last-requests.js'

/** What a campaign's first stake, or its first terms, have bound its ID to. */
export interface CampaignRecord {
  id: string
  depositor: string
  oracleId: string
  formula: string
  latestStake?: string
  terms?: StoredTerms
}

export interface StoredTerms
  extends
    Schedules,
    Pick<
      Terms,
      | 'name'
      | 'description'
      | 'signUpUrl'
      | 'oracleId'
      | 'startsAt'
      | 'holdSeconds'
      | 'noticeSeconds'
      | 'maxRejectedPercent'
    > {
  paymentRef: string
  /** Campaigns that 0.3.0 opened have none. */
  edition?: Terms['edition']
  feePercent?: number
  listed?: boolean
}

export interface TermsCampaign extends CampaignRecord, LastRequests {
  terms: StoredTerms
  /** How many emitters the depositor has approved or removed. */
  listed?: number
}

export const campaignRef = items<CampaignRecord & Queued<'campaigns'>>('books', 'campaign')

export const termsRef = items<TermsCampaign & Queued<'campaigns'>>('books', 'campaign')

/** A depositor's campaigns with terms. When it is full, closed ones move to an item with another sort key. */
export const ownCampaignsRef = items<{ ids: string[] }>('books', 'campaigns')

export const hasTerms = (): Refusal =>
  new Refusal('campaign_has_terms', 'That campaign has terms and a budget. It takes no stake and no claim.')

export const noSuchCampaign = (): Refusal => new Refusal('campaign_not_found', 'There is no such campaign.')

/** Puts a campaign on the operator's list, where the most recently staked one comes first. */
export const listedAt = (time: number): Queued<'campaigns'> => ({ queue: 'campaigns', due: -time })

export interface Once {
  /** Under terms: the event that was reserved. Its line says whether it still counts. */
  reference?: string
}

/** This item exists while a campaign pays for that consent's opt-in, or for its opt-out. */
export const onceRef = (campaign: string, { consent, event }: { consent: string; event: string }): Ref<Once> =>
  items<Once>('books', 'once')(`${campaign}#${consent}#${event}`)

/** The same for a mailbox, in an edition that pays for each once. */
export const mailboxRef = (campaign: string, mailbox: string): Ref<Once> =>
  onceRef(campaign, { consent: mailbox, event: 'mailbox' })

/** The campaign that a stake is on. It is undefined for a stake on a single consent. */
export function campaignOf(stake: Transaction): CampaignRecord | undefined {
  const [oracle] = stake.contract.oracles
  if (!runsToDeadline(stake.type) || oracle?.object !== CAMPAIGN) return undefined
  return {
    id: oracle.reference,
    depositor: partyOf(stake),
    oracleId: oracle.brokerId,
    formula: required(stake.coins.formula, 'A stake’s formula'),
  }
}

const BOUND = ['depositor', 'oracleId', 'formula'] as const

export const isBoundAlike = (one: CampaignRecord, other: CampaignRecord | undefined): boolean =>
  one.id === other?.id && BOUND.every(field => one[field] === other[field])

/** Binds the ID if it is new, and refuses another depositor, oracle or formula if it is not. */
export function bind(campaign: CampaignRecord, now: number): Write {
  const mismatch = (): Refusal =>
    new Refusal('campaign_mismatch', 'That campaign has another depositor, oracle or formula.')
  return update(
    campaignRef(campaign.id),
    { set: { ...campaign, ...listedAt(now) } },
    orRefuse(absent('terms'), hasTerms),
    ...BOUND.map(field => orRefuse(absentOr(equals(field, campaign[field])), mismatch)),
  )
}
