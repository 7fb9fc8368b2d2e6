import type { Transaction } from '../../../schemas/transaction.js'
import { postingsAt } from '../balances/effects.js'
import { post } from '../balances/postings.js'
import { isFromHolder, partyOf } from '../protocol/transaction.js'
import type { Runtime } from '../runtime/runtime.js'
import { insert, type Fields, type Write } from '../store/writes.js'
import { entryRef, noticeRef, type Entry } from './records.js'
import { listings } from './stake-lists.js'

/** A new entry as it will be stored, and the writes that every transaction needs. */
export function accept(
  runtime: Runtime,
  transaction: Transaction,
  extras: Partial<Fields<Entry>> = {},
): { entry: Entry; writes: Write[] } {
  const { transactionId: id, type } = transaction
  const now = runtime.now()
  const json = JSON.stringify(transaction)
  const entry: Fields<Entry> = {
    id,
    type,
    transaction: json,
    party: partyOf(transaction),
    acceptedAt: now,
    status: 'pending',
    queue: isFromHolder(type) ? 'blobs' : 'owed',
    due: now,
    ...extras,
  }
  const notices = runtime.settings.depositaryUrl
    ? [insert(noticeRef(id), { transaction: json, queue: 'depositary', due: now })]
    : []
  const postings = postingsAt('accepted', transaction)
  const remaining = postings.find(({ ref }) => ref.pk === entryRef(id).pk)?.amount
  return {
    entry: { ...entry, remaining },
    writes: [insert(entryRef(id), entry), ...post(postings), ...listings(transaction, now), ...notices],
  }
}
