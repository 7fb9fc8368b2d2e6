import type { ApprovalRequest, CampaignEmitter, EmittersPage } from '../../../../schemas/terms.js'
import { LIMITS } from '../../../../schemas/values.js'
import { nameOf } from '../../access/accounts/customers.js'
import {
  approvalOf,
  emitterRef,
  isAdmittedAt,
  leftThisMonth,
  type CampaignEmitterRecord,
} from '../../books/records/budgets.js'
import { termsRef, type TermsCampaign } from '../../books/records/campaigns.js'
import { inOrder, noRequestSince, type Signed } from '../../books/records/last-requests.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { Stored } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { storeOf, type Store } from '../../platform/store/store.js'
import { unchanged, update, type Write } from '../../platform/store/writes.js'
import { invalidField, Refusal } from '../../protocol/refusal.js'
import { valueAt, waitingChange } from '../../protocol/term-changes.js'
import { domainChange } from './domains.js'
import { findOwnTerms, findTerms } from './find.js'
import { changeNews, Rescheduler, worseNews } from './schedules.js'

const PAGE = 100

export function describeEmitter(
  { terms }: TermsCampaign,
  address: string,
  emitter: CampaignEmitterRecord = {},
  now: number,
): CampaignEmitter {
  const tallyOf = (name: 'reserved' | 'paid' | 'notPaid'): CampaignEmitter['paid'] => ({
    count: Number(emitter[`${name}Count`] ?? 0n),
    units: String(emitter[`${name}Units`] ?? 0n),
  })
  return {
    address,
    approved: isAdmittedAt(terms, emitter, now),
    removedFrom: waitingChange(approvalOf(emitter), now)?.from,
    reserved: tallyOf('reserved'),
    paid: tallyOf('paid'),
    notPaid: tallyOf('notPaid'),
    code: emitter.code,
    domain: emitter.domain,
    leftThisMonth: leftThisMonth(valueAt(terms.emitterCap, now), emitter, now),
  }
}

/** The depositor gets all emitters. Any other address gets only itself. */
export async function listEmitters(runtime: Runtime, address: string, id: string, cursor = ''): Promise<EmittersPage> {
  const store = storeOf(runtime)
  const campaign = await findTerms(store, id)
  const range: [string, string] = address === campaign.depositor ? [`${cursor}!`, '~'] : [address, address]
  const found = await store.partition(emitterRef(id), range, PAGE + 1)
  const reader = new Reader(store)
  // Only one that has joined is named, or a depositor could learn any customer's name by approving its address.
  const withName = async (emitter: Stored<CampaignEmitterRecord>): Promise<CampaignEmitter> => ({
    ...describeEmitter(campaign, emitter.sk, emitter, runtime.now()),
    name: emitter.code && (await nameOf(reader, emitter.sk)),
  })
  const emitters = await Promise.all(found.slice(0, PAGE).map(withName))
  return { emitters, cursor: found.length > PAGE ? (emitters.at(-1)?.address ?? null) : null }
}

/** An emitter that has earned here can always be removed. Otherwise a full list would force the depositor to pay it. */
function countAsListed(campaign: Stored<TermsCampaign>, isRemovalOfEarner: boolean): Write {
  const { id, listed = 0 } = campaign
  if (listed >= LIMITS.listedEmitters && !isRemovalOfEarner)
    throw new Refusal('too_many_emitters', `The campaign lists ${LIMITS.listedEmitters} emitters already.`)
  return update(termsRef(id), { set: { listed: listed + 1 } }, unchanged(campaign))
}

export async function approvalChange(
  store: Store,
  campaign: Stored<TermsCampaign>,
  emitter: CampaignEmitterRecord | undefined,
  { address, approved }: { address: string; approved: boolean },
  now: number,
): Promise<Write[]> {
  // An emitter that cannot be paid now loses nothing by the change, so it needs no notice.
  const isWorse = (): boolean => !approved && isAdmittedAt(campaign.terms, emitter, now)
  const rescheduler = await Rescheduler.open(store, campaign, now)
  const removedAt = approved ? undefined : now
  const value = approved ? 'approved' : 'removed'
  const { schedule: approval, appliesAt, hasWorsened } = rescheduler.change(approvalOf(emitter), value, isWorse)
  const change = { depositor: campaign.depositor, field: 'approval', value, appliesAt: appliesAt ?? now } as const
  return [
    update(emitterRef(campaign.id, address), { set: { approval, removedAt } }, noRequestSince(emitter)),
    ...(emitter?.approval ? [] : [countAsListed(campaign, emitter !== undefined && !approved)]),
    ...(appliesAt ? [changeNews(campaign.id, appliesAt, now, address)] : []),
    ...(hasWorsened ? [worseNews(campaign.id, change, now, address)] : []),
  ]
}

export function changeEmitter(runtime: Runtime, signed: Signed, request: ApprovalRequest): Promise<CampaignEmitter> {
  const { campaign: id, address, approved, domain } = request
  if (approved === undefined && domain === undefined) throw invalidField('approved', 'is required')
  const store = storeOf(runtime)
  return store.untilUncontested(async () => {
    const ref = emitterRef(id, address)
    const [campaign, emitter] = await Promise.all([findOwnTerms(store, id, signed), store.get(ref)])
    const latest = inOrder(emitter, signed)
    const now = runtime.now()
    if (latest)
      await store.write(
        ...(approved === undefined ? [] : await approvalChange(store, campaign, emitter, { address, approved }, now)),
        ...(domain === undefined ? [] : await domainChange(store, id, address, emitter, domain, now)),
        update(ref, { set: latest }, noRequestSince(emitter)),
      )
    return describeEmitter(campaign, address, await store.get(ref), now)
  })
}
