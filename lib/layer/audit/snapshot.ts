import type { Transaction } from '../../../schemas/transaction.js'
import { chunkRef, waitingItems, type ChunkRecord, type Waiting } from '../campaigns/chunks.js'
import { eventItems, type EventRecord } from '../consents/records.js'
import { creditRef, depositRef, incomingRef, type Credit, type Deposit, type Incoming } from '../funding/records.js'
import { movementOf, type Movement } from '../protocol/transaction.js'
import { items, type Item, type Items, type Stored } from '../store/items.js'
import type { Store } from '../store/store.js'
import { submissionsIn, type Submission } from '../submitter/records.js'
import { entryRef, transactionOf, type Entry } from '../transactions/records.js'

export interface Discrepancy {
  kind: string
  /** The transaction ID, ledger hash or item that it is about. */
  subject: string
  message: string
}

export type Booked = Stored<Entry> & { signed: Transaction; movement: Movement }

/** The whole books, read item by item while traffic flows: each item is exact, but they are not of one moment. */
export interface Snapshot {
  items: Map<string, Stored<Item>>
  entries: Booked[]
  submissions: Submission[]
  deposits: Deposit[]
  incoming: Incoming[]
  credits: Credit[]
  events: Stored<EventRecord>[]
  chunks: Stored<ChunkRecord>[]
  waiting: Stored<Waiting>[]
}

/** The operator's word that a ledger transaction which the broker did not queue is known and dealt with. */
export const acknowledgedRef = items<{ acknowledgedAt: number }>('books', 'acknowledged')

export async function takeSnapshot(store: Store): Promise<Snapshot> {
  const all = await store.scan<Item>('books')
  const ofKind = <T>(kind: Items<T>): Stored<T>[] => (all as Stored<unknown>[]).filter(kind.has)
  return {
    items: new Map(all.filter(({ sk }) => sk === '-').map(item => [item.pk, item])),
    entries: ofKind(entryRef).map(entry => {
      const signed = transactionOf(entry)
      return { ...entry, signed, movement: movementOf(signed) }
    }),
    submissions: ofKind(submissionsIn('books')),
    deposits: ofKind(depositRef),
    incoming: ofKind(incomingRef),
    credits: ofKind(creditRef),
    events: ofKind(eventItems),
    chunks: ofKind(chunkRef),
    waiting: ofKind(waitingItems),
  }
}
