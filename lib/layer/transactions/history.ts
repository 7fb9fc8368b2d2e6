import type { Transaction } from '../../../schemas/transaction.js'
import type { Runtime } from '../runtime/runtime.js'
import type { Stored } from '../store/items.js'
import { storeOf, type Store } from '../store/store.js'
import { keyOf } from '../store/wire.js'
import { entryRef, viewOf, type Entry } from './records.js'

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
  return store.lookUp<Entry>('books', query, limit)
}

export async function readHistory(
  runtime: Runtime,
  address: string,
  limit = 20,
  cursor?: string,
): Promise<{ transactions: Transaction[]; cursor: string | null }> {
  // One more than asked for shows whether there is another page.
  const entries = await latestEntries(storeOf(runtime), address, limit + 1, cursor)
  const last = entries.length > limit ? entries[limit - 1] : undefined
  return { transactions: entries.slice(0, limit).map(viewOf), cursor: last ? `${last.acceptedAt}.${last.id}` : null }
}
