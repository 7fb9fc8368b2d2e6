import type { BankMark, BankPayoutView } from '../../../../schemas/bank.js'
import { accountRef } from '../../access/accounts/records.js'
import type { Books } from '../../books/records/books.js'
import { noteNews } from '../../books/records/news.js'
import { entryRef } from '../../books/records/transactions.js'
import { required } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { Store } from '../../platform/store/store.js'
import { unchanged, update, type Write } from '../../platform/store/writes.js'
import { Refusal } from '../../protocol/refusal.js'
import { closingCopy } from './copies.js'
import { describeBankPayout } from './list.js'
import { bankPayoutRef, inState, type BankPayout, type BankState } from './records.js'
import { standingOf } from './standing.js'

const MOST_MARKS = 20

/** A bank can return a transfer days after it has sent it. */
const MAY_FOLLOW: Record<BankMark['state'], BankState[]> = {
  sent: ['exported', 'sent'],
  returned: ['exported', 'sent', 'returned'],
}

async function returnNews(store: Store, { payout, drops }: BankPayout, now: number): Promise<Write> {
  const { party } = required(await store.get(entryRef(payout)), 'A transfer’s payout')
  return noteNews(payout, now, { type: 'transfer.returned', data: { drops: String(drops) }, addresses: [party] })
}

async function markOnce({ runtime, store }: Books, { payout, state, reference }: BankMark): Promise<void> {
  const ref = bankPayoutRef(payout)
  const stored = await store.get(ref)
  if (!stored) throw new Refusal('transfer_not_found', 'No payout to a bank has settled with that ID.')
  const { attempt, marks = [] } = stored
  const name = `${state} ${reference}`
  const known = marks.find(mark => mark.name === name)
  if (known?.attempt === attempt) return
  // A late repeat must not return the transfer once more, which would put it into a third file.
  if (known) throw new Refusal('reference_reused', 'That reference belongs to an earlier transfer of this payout.')
  if (!MAY_FOLLOW[state].includes(stored.state))
    throw new Refusal('not_exported', `That transfer is ${stored.state}, and so cannot have been ${state}.`)

  const account = await store.current(accountRef(stored.accountKey))
  const change = state !== stored.state && { ...inState(state, runtime.now()), returnedWith: account?.bank?.id }
  await store.write(
    update(ref, { set: { ...change, marks: [...marks, { name, attempt }].slice(-MOST_MARKS) } }, unchanged(stored)),
    ...(await closingCopy(store, stored, account)),
    ...(change && state === 'returned' ? [await returnNews(store, stored, runtime.now())] : []),
  )
}

/** Notes what the bank has done with an exported transfer. */
export async function markBankPayout(books: Books, mark: BankMark): Promise<BankPayoutView> {
  await books.store.untilUncontested(() => markOnce(books, mark))
  const reader = new Reader(books.store)
  return describeBankPayout(books, reader, await standingOf(reader, await reader.getNamed(bankPayoutRef(mark.payout))))
}
