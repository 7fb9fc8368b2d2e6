import type { ConsentRequest } from '../../../schemas/consents.js'
import { masterKeyOf, requireLive, type AccountRecord } from '../accounts/records.js'
import { noSuchCampaign, type CampaignRecord } from '../campaigns/records.js'
import { addressOf } from '../protocol/address.js'
import { priceOf } from '../protocol/formula.js'
import { invalidField, Refusal } from '../protocol/refusal.js'
import { DAY } from '../protocol/time.js'
import type { Stored } from '../store/items.js'
import { unpaidQueue, type EventRecord } from './records.js'
import { isUse, objectionTo, type Timeline } from './timeline.js'

/** An event's emitter, as the accounts have it. */
export interface Emitter {
  /** The hash of the account ID. */
  hash: string
  state: 'live' | 'erased' | 'unknown'
  alias?: string
  /** Whom to pay, or why nobody can be paid. */
  payee: { publicKey: string; address: string } | Refusal
}

export function emitterOf(hash: string, account: Stored<AccountRecord> | undefined): Emitter {
  const known = {
    hash,
    alias: account?.alias,
    state: account?.account ? 'live' : account ? 'erased' : 'unknown',
  } as const
  try {
    const publicKey = masterKeyOf(requireLive(account))
    return { ...known, payee: { publicKey, address: addressOf(publicKey) } }
  } catch (error) {
    if (error instanceof Refusal) return { ...known, payee: error }
    throw error
  }
}

/** What the books hold about an event, and about what it names. */
export interface Facts {
  oracleId: string
  now: number
  known?: EventRecord
  emitter?: Emitter
  campaign?: CampaignRecord
  timeline?: Timeline
  /** The campaign has an opt-in, or an opt-out, of this consent already. */
  isPaidOnce: boolean
}

/** A new event, and the address whose chunk must list it, if a claim can pay it. */
export interface Verdict {
  record: EventRecord
  claimant?: string
}

const payeeOf = (emitter?: Emitter): Exclude<Emitter['payee'], Refusal> | undefined =>
  emitter?.payee instanceof Refusal ? undefined : emitter?.payee

/** An erasure leaves nothing to compare with, and a repeat must still not look like another event. */
function isSameEmitter(known: EventRecord, emitter?: Emitter): boolean {
  const key = known.publicKey ?? known.emitterKey
  if (known.emitter) return known.emitter === emitter?.hash
  if (key === payeeOf(emitter)?.publicKey) return true
  return emitter?.state === 'erased' || (known.alias !== undefined && known.alias === emitter?.alias)
}

function isRepeat(request: ConsentRequest, known: EventRecord, emitter?: Emitter): boolean {
  const key = known.publicKey ?? known.emitterKey
  const isSameKey = !key || key === (request.emitterKey ?? key)
  return (
    (['consent', 'event', 'timestamp', 'campaign'] as const).every(field => request[field] === known[field]) &&
    isSameKey &&
    isSameEmitter(known, emitter)
  )
}

/** An opt-out must take effect even if nobody can be paid for it. */
function checkEmitter({ event, emitterKey }: ConsentRequest, emitter?: Emitter): void {
  if (event !== 'opt-out' && !emitter) throw invalidField('emitter', 'is required')
  if (event !== 'opt-out' && emitter?.payee instanceof Refusal) throw emitter.payee
  const payee = payeeOf(emitter)
  if (payee && emitterKey && payee.publicKey !== emitterKey)
    throw new Refusal('not_owner', 'The emitter’s account has another key than emitterKey.')
}

/** Throws the refusal of an event that cannot be recorded. Nothing for one that is recorded already. */
export function judgeEvent(request: ConsentRequest, facts: Facts): Verdict | undefined {
  const { consent, event, timestamp } = request
  const { oracleId, now, known, emitter, campaign, timeline, isPaidOnce } = facts
  // An opt-out dated far ahead by mistake would stop nothing.
  if (timestamp > now + DAY) throw new Refusal('timestamp_out_of_range', 'The event is dated more than a day ahead.')
  if (known && !isRepeat(request, known, emitter))
    throw new Refusal('reference_reused', 'Another event has this reference.')
  if (known) return undefined
  if (request.campaign && !campaign) throw noSuchCampaign()
  if (campaign && campaign.oracleId !== oracleId)
    throw new Refusal('oracle_mismatch', 'The campaign names another oracle.')
  checkEmitter(request, emitter)
  const objection = isUse(event) && objectionTo(request, timeline, campaign !== undefined)
  if (objection) throw objection

  const payee = payeeOf(emitter)
  const record = { consent, event, timestamp, recordedAt: now, alias: payee && emitter?.alias }
  if (!payee) return { record: { ...record, campaign: request.campaign } }
  if (!campaign)
    return { record: { ...record, publicKey: payee.publicKey, queue: unpaidQueue(payee.address), due: timestamp } }
  const isPayable = !isPaidOnce && event !== 'oblivion::ar' && priceOf(campaign.formula, event) !== undefined
  return {
    record: { ...record, campaign: request.campaign, emitterKey: payee.publicKey },
    claimant: isPayable ? payee.address : undefined,
  }
}
