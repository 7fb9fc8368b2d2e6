import type { Books } from '../../books/records/books.js'
import { recentLedger } from '../../platform/ledger/queries.js'
import { randomInteger } from '../../platform/runtime/runtime.js'
import type { Write } from '../../platform/store/writes.js'
import { buildTransaction, causeOracle, type Draft } from '../../protocol/builders.js'
import { SHORTEST_TERM } from '../../protocol/time.js'
import { accept } from '../transactions/accept.js'
import { signAsBroker } from '../transactions/sign.js'

type FollowUp = Pick<Draft, 'party' | 'units' | 'token' | 'formula'> & { type: 'refund' | 'payout'; cause: string }

/** Signs a refund or payout. It exists only once its writes succeed, together with the write that closes its cause. */
export async function prepareFollowUp(
  books: Books,
  { cause, ...draft }: FollowUp,
): Promise<{ id: string; writes: Write[] }> {
  const { runtime, broker, ledger } = books
  const { hash: lastBlockId } = await ledger.use(server => recentLedger(server))
  const timestamp = runtime.now()
  const oracles = [causeOracle(broker.brokerId, cause)]
  const unsigned = buildTransaction(broker, {
    ...draft,
    oracles,
    lastBlockId,
    timestamp,
    deadline: timestamp + SHORTEST_TERM,
    rand: randomInteger(runtime),
  })
  return { id: unsigned.transactionId, writes: accept(books, await signAsBroker(runtime, broker, unsigned)).writes }
}
