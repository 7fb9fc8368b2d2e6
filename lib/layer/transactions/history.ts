import type { Transaction } from '../../../schemas/transaction.js'
import { loadBroker } from '../books/broker.js'
import { checkRegularKey } from '../ledger/authority.js'
import { ledgerOf } from '../ledger/ledger.js'
import { Refusal } from '../protocol/refusal.js'
import { isValidSignature } from '../protocol/signature.js'
import { checkFresh } from '../protocol/time.js'
import { historyMessage } from '../protocol/transaction.js'
import type { Runtime } from '../runtime/runtime.js'
import { storeOf } from '../store/store.js'
import { keyOf } from '../store/wire.js'
import { entryRef, viewOf, type Entry } from './records.js'

export async function checkKeyProof(
  runtime: Runtime,
  publicKey: string,
  address: string,
  signature: string,
  timestamp = 0,
): Promise<void> {
  const broker = await loadBroker(runtime)
  if (!isValidSignature(historyMessage(broker.brokerId, timestamp), signature, publicKey)) {
    throw new Refusal('bad_signature', 'x-signature is not this key’s signature for x-timestamp.')
  }
  try {
    checkFresh(timestamp, runtime.now())
  } catch (error) {
    throw new Refusal('bad_signature', (error as Error).message)
  }
  await checkRegularKey(ledgerOf(runtime, broker), publicKey, address)
}

export async function readHistory(
  runtime: Runtime,
  address: string,
  limit = 20,
  cursor?: string,
): Promise<{ transactions: Transaction[]; cursor: string | null }> {
  const party = { S: address }
  const [acceptedAt, id] = cursor?.split('.') ?? []
  const query = {
    IndexName: 'history',
    KeyConditionExpression: 'party = :party',
    ExpressionAttributeValues: { ':party': party },
    ScanIndexForward: false,
    ExclusiveStartKey: acceptedAt && id ? { ...keyOf(entryRef(id)), party, acceptedAt: { N: acceptedAt } } : undefined,
  }
  // One more than asked for shows whether there is another page.
  const entries = await storeOf(runtime).lookUp<Entry>('books', query, limit + 1)
  const last = entries.length > limit ? entries[limit - 1] : undefined
  return { transactions: entries.slice(0, limit).map(viewOf), cursor: last ? `${last.acceptedAt}.${last.id}` : null }
}
