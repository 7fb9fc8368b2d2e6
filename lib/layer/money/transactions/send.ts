import type { Transaction } from '../../../../schemas/transaction.js'
import type { Reply } from '../../access/http/endpoint.js'
import { postingsAt } from '../../books/balances/effects.js'
import { post } from '../../books/balances/postings.js'
import { openBooks, type Books } from '../../books/records/books.js'
import { entryRef, viewOf, type Entry } from '../../books/records/transactions.js'
import { checkRegularKey } from '../../platform/ledger/authority.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { Reader } from '../../platform/store/reader.js'
import { merge, type Fields, type Write } from '../../platform/store/writes.js'
import { Refusal } from '../../protocol/refusal.js'
import { checkDeadline, MINUTE, OFFER_LIFETIME } from '../../protocol/time.js'
import { brokerSide, idOf, isSignedBy, partyOf, partySide } from '../../protocol/transaction.js'
import { accept } from './accept.js'
import { assembleOffer } from './assemble.js'
import { offered, type Context, type Order, type Plan, type Rules } from './rules.js'

/** Checks `scripts.unlocking`. It is passed in, so that routes without a blob do not load the ledger's codec. */
export type Unlocker = (
  books: Books,
  reader: Reader,
  transaction: Transaction,
) => Promise<{ entry?: Partial<Fields<Entry>>; writes: Write[] }>

const withoutBlob: Unlocker = async (_books, _reader, { type, scripts }) => {
  if (scripts.unlocking !== '') throw new Refusal('invalid_blob', `scripts.unlocking must be empty on a ${type}.`)
  return { writes: [] }
}

function checkAuthenticity(transaction: Transaction, type: string): void {
  if (transaction.type !== type)
    throw new Refusal('wrong_type', `This route takes a ${type}, not a ${transaction.type}.`)
  if (idOf(transaction) !== transaction.transactionId)
    throw new Refusal('id_mismatch', 'The transaction does not match its ID: it was altered.')
  for (const side of ['input', 'output'] as const) {
    if (!isSignedBy(transaction, side))
      throw new Refusal('bad_signature', `The ${side} signature is missing or does not verify.`)
  }
}

/** Builds the offer again from the books, so that even the broker's signature cannot vouch for a wrong one. */
async function replan<O extends Order>(rules: Rules<O>, transaction: Transaction, context: Context): Promise<Plan> {
  const { type, timestamp, lastBlockId, coins, contract } = transaction
  const { deadline, rand, blind, expires = 0 } = contract
  if (contract[brokerSide(type)] !== context.broker.publicKey)
    throw new Refusal('bad_signature', 'This broker did not sign the offer.')
  if (context.now > expires) throw new Refusal('offer_expired', 'The offer has expired. Create a new one.')
  checkDeadline(timestamp, deadline)

  const publicKey = offered(contract[partySide(type)])
  const order = { publicKey, address: partyOf(transaction), units: BigInt(coins.units), timestamp, deadline, blind }
  const plan = await rules.plan(rules.orderOf(transaction, order), context)
  const expected = assembleOffer(context, type, order, plan, { lastBlockId, rand, expires, feeBuy: coins.fee })
  if (expected.transactionId !== transaction.transactionId || expires > context.now + OFFER_LIFETIME + MINUTE) {
    throw new Refusal('offer_mismatch', 'The offer does not match the broker’s terms. Create a new one.')
  }
  return plan
}

/**
 * An entry can show before the balances that were written with it. A repeat waits for those, or a buyer that was told
 * "accepted" could read its old balance and buy again.
 */
async function untilBalancesShow({ store }: Books, transaction: Transaction): Promise<void> {
  const balances = merge(post(postingsAt('accepted', transaction))).map(({ ref }) => ref)
  await store.getCurrent(balances)
}

async function acceptOnce<O extends Order>(
  books: Books,
  rules: Rules<O>,
  transaction: Transaction,
  unlock: Unlocker,
  isHopeful: boolean,
): Promise<Entry> {
  const { runtime, store, ledger } = books
  const reader = new Reader(store)
  // Planning starts now, to share a round trip with the next read. If the transaction is known, its outcome is ignored.
  const planning = replan(rules, transaction, { ...books, reader, now: runtime.now(), isHopeful })
  planning.catch(() => undefined)
  const known = await reader.get(entryRef(transaction.transactionId))
  if (known) {
    await untilBalancesShow(books, transaction)
    return known
  }

  const plan = await planning
  await checkRegularKey(ledger, offered(transaction.contract[partySide(rules.type)]), partyOf(transaction))
  const blob = await unlock(books, reader, transaction)
  const { entry, writes } = accept(books, transaction, { ...plan.entry, ...blob.entry })
  await store.write(...(plan.writes?.(entry.id) ?? []), ...writes, ...blob.writes)
  return entry
}

/** Accepts a signed offer in one atomic write, or finds that it was accepted before. */
export async function acceptOffer<O extends Order>(
  runtime: Runtime,
  rules: Rules<O>,
  sent: Transaction,
  unlock = withoutBlob,
): Promise<Reply> {
  const { settlement, remaining, ...transaction } = sent
  checkAuthenticity(transaction, rules.type)
  const books = await openBooks(runtime)
  let tries = 0
  const entry = await books.store
    .untilUncontested(() => acceptOnce(books, rules, transaction, unlock, tries++ === 0))
    .catch(async (error: unknown) => {
      // A copy of this request may have been accepted between our reads, and so have caused the refusal.
      const twin = error instanceof Refusal && (await books.store.current(entryRef(transaction.transactionId)))
      if (!twin) throw error
      await untilBalancesShow(books, transaction)
      return twin
    })
  return { status: 201, body: viewOf(entry) }
}
