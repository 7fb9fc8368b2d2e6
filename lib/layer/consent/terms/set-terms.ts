import { difference, uniq } from 'es-toolkit'
import { SHARE_FORMAT } from '../../../../schemas/storage.js'
import type { TermsRequest } from '../../../../schemas/terms.js'
import { checkMayOpen } from '../../access/accounts/customers.js'
import { clientRef } from '../../access/clients/authenticate.js'
import { agendaRef, budgetRef, wake } from '../../books/records/budgets.js'
import {
  listedAt,
  ownCampaignsRef,
  termsRef,
  type StoredTerms,
  type TermsCampaign,
} from '../../books/records/campaigns.js'
import { checkOwnPaymentRef } from '../../books/records/funding.js'
import { inOrder, type Signed } from '../../books/records/last-requests.js'
import { listingChange, listingRef } from '../../books/records/listings.js'
import { checkOracle } from '../../money/transactions/stake-rules.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { Stored } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { Store, storeOf } from '../../platform/store/store.js'
import { absent, check, insert, orRefuse, unchanged, update, type Write } from '../../platform/store/writes.js'
import { sha256, toId } from '../../protocol/bytes.js'
import { editionOf } from '../../protocol/editions.js'
import { FEE_FORMULA } from '../../protocol/formula.js'
import { signUpUrlOf } from '../../protocol/links.js'
import { invalidField, Refusal } from '../../protocol/refusal.js'
import {
  always,
  CHANGING_FIELDS,
  IS_WORSE,
  type ChangingTerms,
  type Schedules,
  type WorseChange,
} from '../../protocol/term-changes.js'
import { campaignClosed, isClosedAt, withRoom } from './find.js'
import { changeNews, Rescheduler, worseNews } from './schedules.js'

const DEFAULTS = {
  name: '',
  description: '',
  holdSeconds: 0,
  noticeSeconds: 172_800,
  maxRejectedPercent: 10,
  emitters: 'approved',
  monthlyCap: null,
  emitterCap: null,
  state: 'open',
} as const

const FIXED = [
  'paymentRef',
  'formula',
  'oracleId',
  'startsAt',
  'holdSeconds',
  'noticeSeconds',
  'maxRejectedPercent',
  'edition',
  'feePercent',
] as const

/** Stands for the oracle of a campaign that names none. No client has this ID. */
const ownOracleOf = (campaign: string): string => toId(sha256(`own oracle ${campaign}`))

async function countAsOwn(reader: Reader, address: string, id: string, now: number): Promise<Write[]> {
  const own = await reader.get(ownCampaignsRef(address))
  const ids = await withRoom(reader, own?.ids ?? [], now, true)
  const dropped = difference(own?.ids ?? [], ids)
  return [
    update(ownCampaignsRef(address), { set: { ids: [...ids, id] } }, unchanged(own)),
    ...(dropped.length > 0 ? [insert(ownCampaignsRef(address, id), { ids: dropped })] : []),
  ]
}

async function opening(runtime: Runtime, reader: Reader, signed: Signed, request: TermsRequest): Promise<Write[]> {
  const now = runtime.now()
  const { feePercent } = runtime.settings
  if ((request.feePercent ?? feePercent) !== feePercent)
    throw invalidField('feePercent', `is ${feePercent} at this broker now`)
  const { campaign: id, paymentRef, formula, ...given } = { ...DEFAULTS, startsAt: now, ...request }
  if (!paymentRef || !formula)
    throw invalidField(paymentRef ? 'formula' : 'paymentRef', 'is required to open a campaign')
  if (formula === FEE_FORMULA) throw invalidField('formula', 'must be a price list such as "opt-in=100,opt-out=20"')
  await checkOwnPaymentRef(reader, paymentRef, signed.address)
  await checkMayOpen(reader, signed.address, paymentRef)
  if (given.oracleId) checkOracle(await reader.get(clientRef(given.oracleId)), 'oracleId')
  const terms: StoredTerms = {
    ...given,
    paymentRef,
    feePercent,
    emitters: always(given.emitters),
    monthlyCap: always(given.monthlyCap),
    emitterCap: always(given.emitterCap),
    state: always(given.state),
  }
  const bound = { id, depositor: signed.address, oracleId: given.oracleId ?? ownOracleOf(id), formula, terms }
  const format = feePercent > 0 ? SHARE_FORMAT : editionOf(terms).format
  return [
    insert(termsRef(id), { ...bound, ...inOrder({}, signed), ...listedAt(now), format }),
    ...(await countAsOwn(reader, signed.address, id, now)),
    ...listingChange(bound, undefined, 0n, now),
  ]
}

async function relisting(store: Store, campaign: TermsCampaign, now: number): Promise<Write[]> {
  const [listing, budget] = await Promise.all([store.get(listingRef(campaign.id)), store.get(budgetRef(campaign.id))])
  const writes = listingChange(campaign, listing, budget?.available ?? 0n, now)
  // The job may be taking the campaign off its queue.
  return [check(listingRef(campaign.id), unchanged(listing)), ...writes]
}

async function changing(
  store: Store,
  campaign: Stored<TermsCampaign>,
  signed: Signed,
  request: TermsRequest,
  now: number,
): Promise<Write[]> {
  const { id, formula, terms: before } = campaign
  const latest = inOrder(campaign, signed)
  if (!latest) return []
  const stored = { edition: 1, feePercent: 0, ...before, formula }
  const fixed = FIXED.find(field => (request[field] ?? stored[field]) !== stored[field])
  if (fixed) throw new Refusal('terms_fixed', `${fixed} cannot change.`)
  const isClosed = isClosedAt(campaign, now)
  if (isClosed && (request.state ?? 'closed') !== 'closed') throw campaignClosed()

  const {
    name = before.name,
    description = before.description,
    signUpUrl = before.signUpUrl,
    listed = before.listed,
  } = request
  const terms: StoredTerms = { ...before, name, description, signUpUrl, listed }
  // Emitters are told of what affects their pay or their links, and not of a new name.
  const times = signUpUrlOf(terms) === signUpUrlOf(before) ? [] : [now]
  const worsened: WorseChange[] = []
  const rescheduler = await Rescheduler.open(store, campaign, now)
  const reschedule = <Field extends keyof ChangingTerms>(
    schedules: Schedules,
    field: Field,
    asked: Partial<ChangingTerms>,
  ): void => {
    const value = asked[field]
    if (value === undefined) return
    const { schedule, appliesAt, hasWorsened } = rescheduler.change<ChangingTerms[Field]>(
      schedules[field],
      value,
      IS_WORSE[field],
    )
    Object.assign(schedules, { [field]: schedule })
    if (appliesAt) times.push(appliesAt)
    if (appliesAt && hasWorsened) worsened.push({ depositor: campaign.depositor, field, value, appliesAt })
  }
  for (const field of CHANGING_FIELDS) reschedule(terms, field, request)
  return [
    update(termsRef(id), { set: { terms, ...latest } }, unchanged(campaign)),
    ...(isClosed ? [] : uniq(times).map(appliesAt => changeNews(id, appliesAt, now))),
    ...(isClosed ? [] : worsened.map(change => worseNews(id, change, now))),
    ...(listed || before.listed ? await relisting(store, { ...campaign, terms }, now) : []),
    // The job may have closed the campaign since this request read the clock.
    ...(isClosed ? [] : [check(budgetRef(id), orRefuse(absent('isClosed'), campaignClosed))]),
    // The job must learn when to carry a closing out.
    ...(terms.state === before.state ? [] : [wake(id, await store.get(agendaRef(id)), now)]),
  ]
}

/** Opens a campaign with terms, or changes them. */
export function setTerms(runtime: Runtime, signed: Signed, request: TermsRequest): Promise<void> {
  if (request.signUpUrl && !URL.canParse(request.signUpUrl)) throw invalidField('signUpUrl', 'is no valid URL')
  const store = storeOf(runtime)
  return store.untilUncontested(async () => {
    const reader = new Reader(store)
    const campaign = await reader.get(termsRef(request.campaign))
    if (campaign && (!campaign.terms || campaign.depositor !== signed.address))
      throw new Refusal('campaign_mismatch', 'That ID is another key’s, or a staked campaign’s.')
    const writes = await (campaign
      ? changing(store, campaign, signed, request, runtime.now())
      : opening(runtime, reader, signed, request))
    if (writes.length > 0) await store.write(...writes)
  })
}
