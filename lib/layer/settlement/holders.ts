import { postingsAt } from '../balances/effects.js'
import { post } from '../balances/postings.js'
import type { Books } from '../books/books.js'
import { fateOf, type Flight } from '../ledger/fate.js'
import { accountState, submit } from '../ledger/queries.js'
import { succeeded, type LedgerRecord } from '../protocol/ledger-record.js'
import { eachApart } from '../runtime/handler.js'
import { groupBy } from '../runtime/lists.js'
import { equals } from '../store/conditions.js'
import { DEQUEUED } from '../store/items.js'
import { update, type Fields, type Write } from '../store/writes.js'
import { entryRef, transactionOf, type Entry } from '../transactions/records.js'
import { prepareFollowUp } from './follow-ups.js'

const PAGE = 1000
const STILL_PENDING = equals('status', 'pending')

const flightOf = (entry: Entry): Flight => entry.flight as Flight

async function settledWrites(books: Books, entry: Entry, record: LedgerRecord): Promise<Write[]> {
  const transaction = transactionOf(entry)
  const { coins, contract } = transaction
  const settle = (next: Partial<Fields<Entry>>): Write[] => [
    update(
      entryRef(entry.id),
      { set: { status: 'settled', hash: record.hash, ledgerIndex: record.ledger_index, ...next } },
      STILL_PENDING,
    ),
    ...post(postingsAt('settled', transaction)),
  ]
  if (entry.type === 'stake') return settle({ queue: 'stakes', due: contract.deadline })
  const party = { address: entry.party, publicKey: contract.input }
  const payout = await prepareFollowUp(books, { type: 'payout', cause: entry.id, party, units: BigInt(coins.units) })
  return [...settle({ ...DEQUEUED, followUp: payout.id }), ...payout.writes]
}

const failedWrites = (entry: Entry, reason: string): Write[] => [
  update(entryRef(entry.id), { set: { ...DEQUEUED, status: 'failed', reason } }, STILL_PENDING),
  ...post(postingsAt('failed', transactionOf(entry))),
]

/** Submits the blobs of stakes and consumes, and books their fate. */
export async function settleHolderBlobs(books: Books): Promise<void> {
  const { runtime, store, ledger } = books
  const entries = await store.queued<Entry>('books', 'blobs', PAGE)
  await eachApart(
    runtime,
    'settle a holder’s blobs',
    [...groupBy(entries, entry => entry.party)],
    async ([holder, blobs]) => {
      const account = await ledger.use(server => accountState(server, holder))
      for (const entry of blobs.toSorted((a, b) => flightOf(a).sequence - flightOf(b).sequence)) {
        const fate = await fateOf(ledger, holder, account, flightOf(entry))
        if (fate === 'open') await ledger.use(server => submit(server, transactionOf(entry).scripts.unlocking))
        else if (fate === 'expired') await store.tryWrite(...failedWrites(entry, fate))
        else
          await store.tryWrite(
            ...(succeeded(fate)
              ? await settledWrites(books, entry, fate)
              : failedWrites(entry, fate.meta.TransactionResult)),
          )
      }
    },
  )
}
