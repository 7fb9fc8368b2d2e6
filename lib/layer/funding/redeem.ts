import type { Books } from '../books/books.js'
import { ledgerEntry } from '../ledger/queries.js'
import type { LedgerChannel } from '../protocol/channels.js'
import { nextTry } from '../runtime/retry.js'
import { randomId } from '../runtime/runtime.js'
import { unchanged } from '../store/conditions.js'
import type { Stored } from '../store/items.js'
import { update, type Write } from '../store/writes.js'
import { submissionRef } from '../submitter/records.js'
import { REDEEM_AFTER } from './channels.js'
import { enqueueCollection, isOpen } from './collections.js'
import { channelRef, type Channel } from './records.js'

/** The watcher, not this, books what a redemption brings, and takes the channel off the queue. */
export async function redeem(books: Books, channel: Stored<Channel>): Promise<void> {
  const { runtime, store, ledger } = books
  const { id, highest, publicKey, signature, submissionId, failures = 0 } = channel
  const save = (set: Partial<Channel>, ...more: Write[]): Promise<boolean> =>
    store.tryWrite(update(channelRef(id), { set }, unchanged(channel)), ...more)
  const last = submissionId ? await store.get(submissionRef('books', submissionId)) : undefined
  if (isOpen(last)) return
  const onLedger = await ledger.use(server => ledgerEntry<LedgerChannel>(server, { index: id }))
  if (last) {
    const wait = last.state === 'succeeded' && !onLedger?.Expiration ? REDEEM_AFTER : 0
    await save({
      submissionId: undefined,
      failures: last.state === 'failed' ? failures + 1 : undefined,
      due: wait ? runtime.now() + wait : nextTry(runtime.now(), failures),
    })
  } else if (onLedger && BigInt(onLedger.Balance ?? 0) < highest) {
    const next = randomId(runtime)
    const claim = {
      TransactionType: 'PaymentChannelClaim',
      Channel: id,
      Balance: String(highest),
      Amount: String(highest),
      PublicKey: publicKey,
      Signature: signature,
    }
    await save({ submissionId: next }, enqueueCollection(books, next, claim))
  }
}
