import { sortBy } from 'es-toolkit'
import type { Application, ApplicationAnswer, ApplicationRequest } from '../../../../schemas/offers.js'
import { LIMITS } from '../../../../schemas/values.js'
import { customerRef } from '../../access/accounts/customers.js'
import { approvalOf, emitterRef } from '../../books/records/budgets.js'
import type { TermsCampaign } from '../../books/records/campaigns.js'
import { inOrder, type Signed } from '../../books/records/last-requests.js'
import { listingRef, type Listing } from '../../books/records/listings.js'
import { noteNews } from '../../books/records/news.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { DEQUEUED } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { storeOf } from '../../platform/store/store.js'
import { absentOr, atMost, orRefuse, unchanged, update, type Write } from '../../platform/store/writes.js'
import { invalidField, Refusal } from '../../protocol/refusal.js'
import { checkMasterKey, joining } from '../customers/join.js'
import { campaignClosed, findOwnTerms, findTerms, isClosedAt } from '../terms/find.js'
import {
  applicationRef,
  applicationsBy,
  applicationsRef,
  erasing,
  expiryOf,
  oneLessWaiting,
  type ApplicationRecord,
} from './application-records.js'

/** @param withEmail Only for the applicant. No other customer sees an e-mail address. */
function describe(address: string, { appliedAt, details }: ApplicationRecord, withEmail: boolean): Application {
  if (!details) return { address, state: 'accepted', appliedAt }
  const { name, email, site, note } = details
  return { address, state: 'waiting', appliedAt, name, email: withEmail ? email : undefined, site, note }
}

function checkMayApply(campaign: TermsCampaign, listing: Listing | undefined, { address }: Signed, now: number): void {
  if (isClosedAt(campaign, now)) throw campaignClosed()
  if (!campaign.terms.listed || listing?.hidden) throw new Refusal('offer_not_found', 'That campaign is not listed.')
  if (campaign.depositor === address) throw invalidField('campaign', 'is your own')
}

function oneMoreWaiting(campaign: string, due: number): Write {
  const most = LIMITS.waitingApplications
  const tooMany = (): Refusal => new Refusal('too_many_applications', `${most} applications wait for the shop already.`)
  const hasRoom = orRefuse(absentOr(atMost('count', BigInt(most - 1))), tooMany)
  return update(applicationsRef(campaign), { set: { queue: 'applications', due }, add: { count: 1n } }, hasRoom)
}

export function apply(
  runtime: Runtime,
  signed: Signed,
  { campaign: id, ...details }: ApplicationRequest,
): Promise<Application> {
  if (!URL.canParse(details.site)) throw invalidField('site', 'is no valid URL')
  const { address, publicKey } = signed
  const store = storeOf(runtime)
  return store.untilUncontested(async (): Promise<Application> => {
    const reader = new Reader(store)
    const [campaign, listing, earlier, waiting, emitter, customer] = await Promise.all([
      findTerms(reader, id),
      reader.get(listingRef(id)),
      reader.get(applicationRef(id, address)),
      reader.get(applicationsRef(id)),
      reader.get(emitterRef(id, address)),
      reader.get(customerRef(address)),
    ])
    const now = runtime.now()
    const latest = inOrder(earlier, signed)
    if (earlier && !latest) return describe(address, earlier, true)
    checkMayApply(campaign, listing, signed, now)
    if (emitter?.code && approvalOf(emitter).at(-1)?.value === 'approved') return { address, state: 'accepted' }
    if (!customer) checkMasterKey(signed)
    const application = { ...latest, publicKey, appliedAt: now, details, queue: applicationsBy(address), due: now }
    const news = { type: 'application.received' as const, data: { campaign: id }, addresses: [campaign.depositor] }
    await store.write(
      update(applicationRef(id, address), { set: application }, unchanged(earlier)),
      ...(earlier?.details ? [] : [oneMoreWaiting(id, waiting?.due ?? expiryOf(application)), noteNews(id, now, news)]),
    )
    return describe(address, application, true)
  })
}

export async function listApplications(runtime: Runtime, address: string, id: string): Promise<Application[]> {
  const store = storeOf(runtime)
  const isDepositor = (await findTerms(store, id)).depositor === address
  const found = await store.partition(applicationRef(id), isDepositor ? undefined : [address, address])
  const live = found.filter(application => runtime.now() < expiryOf(application))
  return sortBy(live, ['appliedAt']).map(application => describe(application.sk, application, !isDepositor))
}

/** Either answer is one write. Accepting has the applicant join as an invitation would. */
export function answerApplication(
  runtime: Runtime,
  signed: Signed,
  { campaign: id, address, accepted }: ApplicationAnswer,
): Promise<Application> {
  const store = storeOf(runtime)
  return store.untilUncontested(async (): Promise<Application> => {
    const reader = new Reader(store)
    const ref = applicationRef(id, address)
    const [, application, customer] = await Promise.all([
      findOwnTerms(reader, id, signed),
      reader.get(ref),
      reader.get(customerRef(address)),
    ])
    const now = runtime.now()
    if (application && !application.details) return describe(address, application, false)
    if (!accepted) {
      if (application) await store.write(...erasing(application))
      return { address, state: 'declined' }
    }
    if (!application?.details || now >= expiryOf(application))
      throw new Refusal('application_not_found', 'That key has no application that waits here.')
    const applicant = { address, publicKey: application.publicKey }
    // The shop's click must not bring back details that a customer has erased.
    const person = customer ? undefined : application.details
    await store.write(
      update(ref, { set: { ...DEQUEUED, details: undefined } }, unchanged(application)),
      oneLessWaiting(id),
      ...(await joining(runtime, reader, applicant, person, { campaign: id, createdAt: signed.timestamp })),
      noteNews(`${id}#${address}`, now, { type: 'application.accepted', data: { campaign: id }, addresses: [address] }),
    )
    return { address, state: 'accepted', appliedAt: application.appliedAt }
  })
}
