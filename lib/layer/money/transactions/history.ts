import type { HistoryRequest } from '../../../../schemas/routes.js'
import type { Transaction } from '../../../../schemas/transaction.js'
import { campaignRef, noSuchCampaign } from '../../books/records/campaigns.js'
import { entryRef, viewOf, type Entry } from '../../books/records/transactions.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { Stored } from '../../platform/store/items.js'
import type { Query } from '../../platform/store/queues.js'
import { storeOf, type Store } from '../../platform/store/store.js'
import { keyOf } from '../../platform/store/wire.js'
import { invalidField, Refusal } from '../../protocol/refusal.js'
import { runsToDeadline } from '../../protocol/transaction.js'
import { campaignsList, latestDraws } from '../stakes/lists.js'

/** What the `history` index lists under a party, up to a time, newest first. */
export const historyQuery = (party: string, before = Number.MAX_SAFE_INTEGER): Query => ({
  IndexName: 'history',
  ScanIndexForward: false,
  KeyConditionExpression: 'party = :party AND acceptedAt < :before',
  ExpressionAttributeValues: { ':party': { S: party }, ':before': { N: String(before) } },
})

/** A party's entries, newest first, from just after a cursor. */
export function latestEntries(store: Store, address: string, limit: number, cursor?: string): Promise<Stored<Entry>[]> {
  const party = { S: address }
  const [acceptedAt, id] = cursor?.split('.') ?? []
  const query = {
    IndexName: 'history',
    KeyConditionExpression: 'party = :party',
    ExpressionAttributeValues: { ':party': party },
    ScanIndexForward: false,
    ExclusiveStartKey: acceptedAt && id ? { ...keyOf(entryRef(id)), party, acceptedAt: { N: acceptedAt } } : undefined,
  }
  return store.lookUp(entryRef, query, limit)
}

export const cursorAt = ({ acceptedAt, id }: Pick<Entry, 'acceptedAt' | 'id'>): string => `${acceptedAt}.${id}`

/** With `type`, a page ends after this many were looked at, however few matched. */
const MOST_READ = 1000
const FILTERED_READ = 200

/** The list to read in place of the party's own transactions, if the query names one. */
async function drawsAskedFor(
  store: Store,
  address: string,
  { stake, campaign }: HistoryRequest,
): Promise<string | undefined> {
  if (campaign && stake) throw invalidField('campaign', 'cannot go together with stake')
  if (campaign && (await store.get(campaignRef(campaign)))?.depositor !== address) throw noSuchCampaign()
  if (!stake) return campaign && campaignsList(campaign)
  const source = await store.get(entryRef(stake))
  if (!source || !runsToDeadline(source.type)) throw new Refusal('transaction_not_found', 'There is no such stake.')
  if (source.party !== address) throw new Refusal('not_owner', 'The stake belongs to another key.')
  return stake
}

export async function readHistory(
  runtime: Runtime,
  address: string,
  query: HistoryRequest,
): Promise<{ transactions: Transaction[]; cursor: string | null }> {
  const { limit = 20, type, since = 0, until } = query
  const store = storeOf(runtime)
  const list = await drawsAskedFor(store, address, query)
  // One more than asked for shows whether there is another page.
  const size = type ? FILTERED_READ : limit + 1
  const found: Entry[] = []
  let cursor = query.cursor ?? (until === undefined ? undefined : cursorAt({ acceptedAt: until, id: '0'.repeat(64) }))
  for (let read = 0; read < MOST_READ && found.length <= limit; read += size) {
    const page = await (list ? latestDraws(store, list, size, cursor) : latestEntries(store, address, size, cursor))
    const inRange = page.filter(({ acceptedAt }) => acceptedAt >= since)
    found.push(
      ...inRange.filter(entry => entry.type === (type ?? entry.type) && entry.acceptedAt < (until ?? Infinity)),
    )
    const last = inRange[size - 1]
    cursor = last && cursorAt(last)
    if (!cursor) break
  }
  const lastShown = found.length > limit ? found[limit - 1] : undefined
  return { transactions: found.slice(0, limit).map(viewOf), cursor: (lastShown ? cursorAt(lastShown) : cursor) ?? null }
}
