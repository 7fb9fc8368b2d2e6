import { incomingRef } from '../funding/records.js'
import { maySign } from '../ledger/authority.js'
import { ledgerOf } from '../ledger/ledger.js'
import { accountState, recentLedger } from '../ledger/queries.js'
import { notFunded } from '../ledger/receiver.js'
import { readHolderBlob } from '../protocol/blob.js'
import { Refusal } from '../protocol/refusal.js'
import { movementOf } from '../protocol/transaction.js'
import { absent, orRefuse } from '../store/conditions.js'
import { DEQUEUED } from '../store/items.js'
import { update } from '../store/writes.js'
import type { Unlocker } from './send.js'

const MAX_LEDGERS_AHEAD = 150
const NOT_REFUNDED = orRefuse(
  absent('refundId'),
  () => new Refusal('blob_refunded', 'The units of this blob were refunded already.'),
)

/** Checks a holder's blob, and claims its hash so that its units are never taken for stray. */
export const unlockHolderBlob: Unlocker = async (runtime, broker, transaction) => {
  const { signingKey, ...blob } = readHolderBlob(transaction, runtime.settings.networkId)
  const holder = movementOf(transaction).from
  const [offeredAt, account] = await ledgerOf(runtime, broker).use(server =>
    Promise.all([recentLedger(server, transaction.lastBlockId), accountState(server, holder)]),
  )
  if (!account) throw notFunded(holder)
  if (!maySign(signingKey, holder, account))
    throw new Refusal('bad_signature', `The blob is not signed by a working key of ${holder}.`)
  if (blob.lastLedger <= offeredAt.index || blob.lastLedger > account.ledgerIndex + MAX_LEDGERS_AHEAD) {
    throw new Refusal(
      'blob_out_of_range',
      `LastLedgerSequence must be ${offeredAt.index + 1} to ${account.ledgerIndex + MAX_LEDGERS_AHEAD}.`,
    )
  }
  const claim = { ...DEQUEUED, hash: blob.hash, transactionId: transaction.transactionId }
  // The blob holds the ID, which covers that ledger's hash, so no earlier ledger can hold the blob.
  return {
    entry: { flight: { ...blob, firstLedger: offeredAt.index } },
    writes: [update(incomingRef(blob.hash), { set: claim }, NOT_REFUNDED)],
  }
}
