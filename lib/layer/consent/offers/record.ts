import { sumBy, uniq } from 'es-toolkit'
import type { ShopRecord } from '../../../../schemas/offers.js'
import { budgetRef, emitterRef } from '../../books/records/budgets.js'
import { ownCampaignsRef } from '../../books/records/campaigns.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { idOfItem, items } from '../../platform/store/items.js'
import { storeOf } from '../../platform/store/store.js'
import { unchanged, update } from '../../platform/store/writes.js'
import { priceOf } from '../../protocol/formula.js'
import { MINUTE } from '../../protocol/time.js'
import { findTerms } from '../terms/find.js'

interface CountedRecord {
  record: ShopRecord
  /** The sum of the budgets' revisions. Whatever changes the record raises one of them. */
  revisions: number
  notBefore: number
}

/** By the depositor's address. */
export const shopRecordRef = items<CountedRecord>('books', 'record')
export const NO_RECORD: ShopRecord = { paid: 0, notPaid: 0, rejected: 0, sites: 0 }

/** A shop with many sites is counted less often, so that what it costs to count stays small. */
const EMITTERS_A_MINUTE = 1000

/** Over every campaign that the depositor has had, so that closing one hides nothing. */
export async function countRecord(runtime: Runtime, depositor: string): Promise<void> {
  const store = storeOf(runtime)
  const [before, lists] = await Promise.all([
    store.get(shopRecordRef(depositor)),
    store.partition(ownCampaignsRef(depositor)),
  ])
  if (runtime.now() < (before?.notBefore ?? 0)) return
  const budgets = await store.getExisting(uniq(lists.flatMap(({ ids }) => ids)).map(id => budgetRef(id)))
  const revisions = sumBy(budgets, ({ revision }) => revision)
  if (revisions === before?.revisions) return
  const record = { ...NO_RECORD }
  const sites = new Set<string>()
  let emittersRead = 0
  for (const budget of budgets.filter(({ lastSheet }) => lastSheet)) {
    const id = idOfItem(budget)
    const price = priceOf((await findTerms(store, id)).formula, 'opt-in')
    if (!price) continue
    record.paid += Number(budget['opt-in'] ?? 0n)
    for (const emitter of await store.partition(emitterRef(id))) {
      const { paidCount, notPaidUnits = 0n, otherNotPaidUnits = 0n, rejected = 0n, otherRejected = 0n } = emitter
      record.notPaid += Number((notPaidUnits - otherNotPaidUnits) / price)
      record.rejected += Number(rejected - otherRejected)
      if (paidCount) sites.add(emitter.sk)
      emittersRead++
    }
  }
  const notBefore = runtime.now() + Math.floor(emittersRead / EMITTERS_A_MINUTE) * MINUTE
  const set = { record: { ...record, sites: sites.size }, revisions, notBefore }
  await store.tryWrite(update(shopRecordRef(depositor), { set }, unchanged(before)))
}
