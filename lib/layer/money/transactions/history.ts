import type { HistoryRequest } from '../../../../schemas/routes.js'
import type { Transaction } from '../../../../schemas/transaction.js'
import { entryRef, viewOf, type Entry } from '../../books/records/transactions.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { Stored } from '../../platform/store/items.js'
import { storeOf, type Store } from '../../platform/store/store.js'
import { keyOf } from '../../platform/store/wire.js'
import { Refusal } from '../../protocol/refusal.js'
import { runsToDeadline } from '../../protocol/transaction.js'
import { latestDraws } from '../stakes/lists.js'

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

const cursorAt = ({ acceptedAt, id }: Pick<Entry, 'acceptedAt' | 'id'>): string => `${acceptedAt}.${id}`

/** With `type`, a page ends after this many were looked at, however few matched. */
const MOST_READ = 1000
const FILTERED_READ = 200

export async function readHistory(
  runtime: Runtime,
  address: string,
  query: HistoryRequest,
): Promise<{ transactions: Transaction[]; cursor: string | null }> {
  const { limit = 20, stake, type, since = 0, until } = query
  const store = storeOf(runtime)
  const source = stake ? await store.get(entryRef(stake)) : undefined
  if (stake && !(source && runsToDeadline(source.type)))
    throw new Refusal('transaction_not_found', 'There is no such stake.')
  if (source && source.party !== address) throw new Refusal('not_owner', 'The stake belongs to another key.')
  // One more than asked for shows whether there is another page.
  const size = type ? FILTERED_READ : limit + 1
  const found: Entry[] = []
  let cursor = query.cursor ?? (until === undefined ? undefined : cursorAt({ acceptedAt: until, id: '0'.repeat(64) }))
  for (let read = 0; read < MOST_READ && found.length <= limit; read += size) {
    const page = await (stake ? latestDraws(store, stake, size, cursor) : latestEntries(store, address, size, cursor))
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
