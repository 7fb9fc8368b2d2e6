import { pick } from 'es-toolkit'
import type { NewSource, Source, SourceChange, SourceRemoval, SourceRequest } from '../../../../schemas/sources.js'
import { LIMITS } from '../../../../schemas/values.js'
import { budgetRef } from '../../books/records/budgets.js'
import type { TermsCampaign } from '../../books/records/campaigns.js'
import { checkerChange, countingRef } from '../../books/records/counting.js'
import { inOrder, type Signed } from '../../books/records/last-requests.js'
import { lookUpReference } from '../../money/transactions/references.js'
import { randomId, type Runtime } from '../../platform/runtime/runtime.js'
import { refOf } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { storeOf, type Store } from '../../platform/store/store.js'
import { insert, remove, unchanged, update, type Write } from '../../platform/store/writes.js'
import { trialCodeOf } from '../../protocol/codes.js'
import { editionOf } from '../../protocol/editions.js'
import { invalidField, Refusal } from '../../protocol/refusal.js'
import { undecidedSince } from '../sheets/records.js'
import { campaignClosed, findOwnTerms, isClosedAt } from '../terms/find.js'
import { changeNews } from '../terms/schedules.js'
import {
  activityRef,
  campaignSourcesRef,
  connectionOf,
  findSource,
  idOfToken,
  secretOf,
  sourceRef,
  type Activity,
  type ConnectionRecord,
  type SourceRecord,
} from './records.js'

async function addSource(runtime: Runtime, signed: Signed, request: SourceRequest): Promise<SourceRecord> {
  const store = storeOf(runtime)
  const [campaign, reference, listed] = await Promise.all([
    findOwnTerms(store, request.campaign, signed),
    lookUpReference(store, signed.address, request),
    store.get(campaignSourcesRef(request.campaign)),
  ])
  // The reference can show before its source does.
  if (reference.madeId) return findSource(new Reader(store, { isCurrent: true }), reference.madeId)
  if (isClosedAt(campaign, runtime.now())) throw campaignClosed()
  if (campaign.terms.oracleId && editionOf(campaign.terms).hasOneReporter)
    throw new Refusal('campaign_has_oracle', 'A platform reports this campaign’s events, so it takes no source.')
  const { ids = [], idSecret = randomId(runtime) } = listed ?? {}
  if (ids.length >= LIMITS.sourcesOfACampaign)
    throw new Refusal('too_many_sources', `The campaign has ${LIMITS.sourcesOfACampaign} sources already.`)
  const { kind, field = 'REF' } = request
  const token = randomId(runtime)
  const source = {
    id: idOfToken(token),
    campaign: campaign.id,
    oracleId: campaign.oracleId,
    kind,
    field: kind === 'mailchimp' ? field.toUpperCase() : undefined,
    reference: request.reference,
    token,
    secret: `whsec_${runtime.randomBytes(32).toString('base64')}`,
    idSecret,
    createdAt: runtime.now(),
  }
  await store.write(
    reference.use(source.id),
    insert(sourceRef(source.id), source),
    update(campaignSourcesRef(campaign.id), { set: { ids: [...ids, source.id], idSecret } }, unchanged(listed)),
    update(countingRef(campaign.id), { set: { hasSources: true } }),
    // The emitters are told, because until now only a platform reported this campaign's events.
    ...(campaign.terms.oracleId && ids.length === 0
      ? [changeNews(campaign.id, source.createdAt, source.createdAt)]
      : []),
  )
  return source
}

export async function createSource(
  runtime: Runtime,
  signed: Signed,
  request: SourceRequest,
  brokerUrl: string,
): Promise<NewSource> {
  if (request.field && request.kind !== 'mailchimp') throw invalidField('field', 'is only for the kind mailchimp')
  const { id, token, secret } = await storeOf(runtime).untilUncontested(() => addSource(runtime, signed, request))
  return { id, url: `${brokerUrl}/sources/${token}`, secret }
}

async function describe(store: Store, source: SourceRecord): Promise<Source> {
  const { id, campaign, kind, field, reference, createdAt, disabled = false } = source
  const [activity, connection] = await Promise.all([store.get(activityRef(id)), connectionOf(store, source)])
  const { taken = 0n, withoutCode = 0n, ignored = 0n, ...last }: Activity = activity ?? {}
  return {
    ...{ id, campaign, kind, field, reference, disabled, createdAt, trialCode: trialCodeOf(campaign) },
    ...{ taken: Number(taken), withoutCode: Number(withoutCode), ignored: Number(ignored) },
    ...pick(last, ['lastEventAt', 'lastRefusal', 'lastTrialAt', 'lastWithoutCodeAt']),
    signed: secretOf(source, connection) !== undefined,
    connection: connection && {
      state: connection.failures > 0 ? 'failing' : 'working',
      ...pick(connection, ['checkedAt', 'problem', 'url', 'audience']),
    },
  }
}

export async function readSource(runtime: Runtime, id: string): Promise<Source> {
  const store = storeOf(runtime)
  return describe(store, await findSource(store, id))
}

/** The job then removes the tool's webhooks, and erases the key. */
export async function ending(runtime: Runtime, source: SourceRecord): Promise<Write[]> {
  const connection = await connectionOf(storeOf(runtime), source)
  if (!connection) return []
  const set = { isEnding: true, failures: 0, due: runtime.now() }
  return [update(refOf<ConnectionRecord>('webhooks', connection), { set }, unchanged(connection))]
}

async function disconnecting(runtime: Runtime, source: SourceRecord): Promise<Write[]> {
  const counting = await storeOf(runtime).get(countingRef(source.campaign))
  return [...(await ending(runtime, source)), checkerChange(source.campaign, counting, source.id)]
}

/** Returns false if this request was carried out before. `connecting` has what it takes to connect the source. */
export function changeSource(
  runtime: Runtime,
  signed: Signed,
  change: SourceChange,
  connecting?: (source: SourceRecord) => Promise<Write[]>,
): Promise<boolean> {
  const store = storeOf(runtime)
  return store.untilUncontested(async () => {
    const source = await findSource(store, change.id)
    await findOwnTerms(store, source.campaign, signed)
    const latest = inOrder(source, signed)
    if (!latest) return false
    const { secret = source.givenSecret, disabled = source.disabled } = change
    const isEnded = change.connection === null
    const set = { givenSecret: secret ?? undefined, disabled, list: isEnded ? undefined : source.list, ...latest }
    await store.write(
      update(sourceRef(source.id), { set }, unchanged(source)),
      ...(isEnded ? await disconnecting(runtime, source) : ((await connecting?.(source)) ?? [])),
    )
    return true
  })
}

async function checkMayForget(runtime: Runtime, campaign: TermsCampaign, others: string[]): Promise<void> {
  const store = storeOf(runtime)
  if (others.length > 0) throw invalidField('forget', 'is only for a campaign’s last source')
  if (!isClosedAt(campaign, runtime.now())) throw invalidField('forget', 'is only for a closed campaign')
  if ((await undecidedSince(store, campaign.id)) || (await store.get(budgetRef(campaign.id)))?.reserved)
    throw invalidField('forget', 'must wait until no event of the campaign waits to be paid')
}

/** The campaign's own secret stays unless it is to be forgotten, so that a later source knows the same people. */
export function removeSource(runtime: Runtime, signed: Signed, { id, forget }: SourceRemoval): Promise<void> {
  const store = storeOf(runtime)
  return store.untilUncontested(async () => {
    const source = await store.get(sourceRef(id))
    if (!source) return
    const ref = campaignSourcesRef(source.campaign)
    const [campaign, listed] = await Promise.all([findOwnTerms(store, source.campaign, signed), store.get(ref)])
    const ids = (listed?.ids ?? []).filter(other => other !== id)
    if (forget) await checkMayForget(runtime, campaign, ids)
    await store.write(
      remove(sourceRef(id), unchanged(source)),
      remove(activityRef(id)),
      ...(await disconnecting(runtime, source)),
      update(countingRef(campaign.id), { set: { hasSources: ids.length > 0 } }),
      forget ? remove(ref, unchanged(listed)) : update(ref, { set: { ids } }, unchanged(listed)),
    )
  })
}

export async function listSources(store: Store, address: string, campaign: string): Promise<Source[]> {
  const [listed] = await Promise.all([
    store.get(campaignSourcesRef(campaign)),
    findOwnTerms(store, campaign, { address }),
  ])
  const sources = await store.getExisting((listed?.ids ?? []).map(id => sourceRef(id)))
  return Promise.all(sources.map(source => describe(store, source)))
}
