import { compact } from 'es-toolkit'
import type { ListedOffer, OfferHiding, OffersPage } from '../../../../schemas/offers.js'
import { nameOf } from '../../access/accounts/customers.js'
import { budgetRef } from '../../books/records/budgets.js'
import { termsRef } from '../../books/records/campaigns.js'
import { countingRef } from '../../books/records/counting.js'
import { isShown, listingChange, listingRef, SHOWN, type Listing } from '../../books/records/listings.js'
import { historyQuery } from '../../money/transactions/history.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { HasTime } from '../../platform/runtime/work.js'
import { drain } from '../../platform/store/drain.js'
import { idOfItem } from '../../platform/store/items.js'
import { onlyOfKind } from '../../platform/store/queues.js'
import { Reader } from '../../platform/store/reader.js'
import { storeOf } from '../../platform/store/store.js'
import { keyOf } from '../../platform/store/wire.js'
import { check, unchanged, update } from '../../platform/store/writes.js'
import { MAX_UNITS } from '../../protocol/formula.js'
import { invalidField } from '../../protocol/refusal.js'
import { publicTerms } from '../consents/summary.js'
import { findTerms } from '../terms/find.js'
import { countRecord, NO_RECORD, shopRecordRef } from './record.js'

const PAGE = 20

async function offerOf(reader: Reader, id: string, now: number): Promise<ListedOffer | undefined> {
  const [campaign, listing, budget, counting] = await Promise.all([
    findTerms(reader, id),
    reader.get(listingRef(id)),
    reader.get(budgetRef(id)),
    reader.get(countingRef(id)),
  ])
  if (!isShown(campaign, listing, budget?.available ?? 0n, now)) return undefined
  const { depositor } = campaign
  const [shop = depositor, counted] = await Promise.all([
    nameOf(reader, depositor),
    reader.get(shopRecordRef(depositor)),
  ])
  return { ...publicTerms(campaign, budget, counting, now), shop, record: counted?.record ?? NO_RECORD }
}

/** One query of the index, and at most seven items for each offer. The largest budget is first, so a place costs money. */
export async function listOffers(runtime: Runtime, cursor?: string): Promise<OffersPage> {
  const store = storeOf(runtime)
  const [place, id] = cursor?.split('.') ?? []
  if (Number(place) > MAX_UNITS) throw invalidField('cursor', 'must be the cursor of an earlier answer')
  const after = place && id ? { ...keyOf(listingRef(id)), party: { S: SHOWN }, acceptedAt: { N: place } } : undefined
  const query = onlyOfKind(listingRef.kind, { ...historyQuery(SHOWN), ExclusiveStartKey: after })
  const found = await store.query<Listing>('books', query, PAGE + 1)
  const reader = new Reader(store)
  const offers = await Promise.all(
    found.slice(0, PAGE).map(listing => offerOf(reader, idOfItem(listing), runtime.now())),
  )
  const last = found.length > PAGE ? found[PAGE - 1] : undefined
  return { offers: compact(offers), cursor: last ? `${last.acceptedAt}.${idOfItem(last)}` : null }
}

export function hideOffer(runtime: Runtime, { campaign: id, hidden }: OfferHiding): Promise<void> {
  const store = storeOf(runtime)
  return store.untilUncontested(async () => {
    const reader = new Reader(store)
    const [campaign, listing, budget] = await Promise.all([
      findTerms(reader, id),
      reader.get(listingRef(id)),
      reader.get(budgetRef(id)),
    ])
    await store.write(
      update(listingRef(id), { set: { hidden } }, unchanged(listing)),
      ...listingChange(campaign, { ...listing, hidden }, budget?.available ?? 0n, runtime.now()),
    )
  })
}

/** Moves each listed campaign to the place of its budget, and counts its shop's record. */
export function keepOffers(runtime: Runtime, hasTime: HasTime): Promise<void> {
  const store = storeOf(runtime)
  const shops = new Set<string>()
  return drain(runtime, [listingRef, 'listed'], hasTime, async listing => {
    const id = idOfItem(listing)
    const [campaign, budget] = await Promise.all([findTerms(store, id), store.get(budgetRef(id))])
    const writes = listingChange(campaign, listing, budget?.available ?? 0n, runtime.now())
    if (writes.length > 0) await store.tryWrite(check(termsRef(id), unchanged(campaign)), ...writes)
    if (shops.has(campaign.depositor)) return
    shops.add(campaign.depositor)
    await countRecord(runtime, campaign.depositor)
  })
}
