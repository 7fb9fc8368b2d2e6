// What there is to tell, and to whom. Webhooks and mail each take from it what they deliver.
import { approvalOf, emitterRef } from '../../books/records/budgets.js'
import { paymentRefRef, type PaymentRefRecord } from '../../books/records/funding.js'
import type { Cause, StoredNews } from '../../books/records/news.js'
import { entryRef, transactionOf, viewOf, type Entry } from '../../books/records/transactions.js'
import { eventItems } from '../../consent/events/records.js'
import { namedBy, waitingItems } from '../../consent/staked/chunks.js'
import { findCampaign } from '../../consent/staked/select.js'
import type { Stored } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { Store } from '../../platform/store/store.js'
import { addressOf } from '../../protocol/address.js'
import { valueAt } from '../../protocol/term-changes.js'
import { firstOracleOf } from '../../protocol/transaction.js'

/** A change of the books, from their stream. */
export interface BooksChange {
  before?: Stored<unknown>
  after: Stored<unknown>
  time: number
}

export async function causesOfChange(reader: Reader, { before, after, time }: BooksChange): Promise<Cause[]> {
  const claimable = (subject: string): Cause => ({ subject, time, type: 'claimable.available' })
  const low = async (campaign: string): Promise<Cause> => ({
    subject: (await findCampaign(reader, campaign)).depositor,
    time,
    type: 'campaign.low',
    stakedCampaign: campaign,
  })
  if (waitingItems.has(after)) return [claimable(after.pk.slice('waiting#'.length)), await low(namedBy(after).campaign)]
  if (eventItems.has(after)) return after.publicKey ? [claimable(addressOf(after.publicKey))] : []
  if (paymentRefRef.has(after)) {
    const drops = (after.credit ?? 0n) - ((before as PaymentRefRecord | undefined)?.credit ?? 0n)
    if (drops <= 0n) return []
    const news = {
      key: `${after.pk} ${after.revision} ${time}`,
      data: { paymentRef: after.paymentRef, drops: String(drops) },
    }
    return [{ subject: after.owner, address: addressOf(after.publicKey), time, type: 'credit.received', news }]
  }
  if (!entryRef.has(after) || after.status === 'pending') return []
  // A campaign's stake has reached its deadline.
  if ((before as Entry | undefined)?.status === after.status)
    return after.isCampaigns ? [await low(firstOracleOf(transactionOf(after)))] : []
  const news = { key: after.id, data: viewOf(after) }
  return [{ subject: after.party, time, type: `transaction.${after.status}`, news }]
}

export async function causesOfNews(store: Store, stored: Stored<StoredNews>): Promise<Cause[]> {
  const { pk, revision, type, data, addresses, emittersOf, due: time = 0 } = stored
  const emitters = emittersOf ? await store.partition(emitterRef(emittersOf)) : []
  const listening = emitters.filter(emitter => valueAt(approvalOf(emitter), time) !== 'removed').map(({ sk }) => sk)
  const news = { key: `${pk} ${revision} ${time}`, data: JSON.parse(data) as object }
  return [...addresses, ...listening].map(subject => ({ subject, time, type, news }))
}
