import type { ProofHeaders } from '../../../../schemas/headers.js'
import { loadBroker } from '../../books/records/broker.js'
import { checkRegularKey } from '../../platform/ledger/authority.js'
import { ledgerOf } from '../../platform/ledger/ledger.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { addressOf } from '../../protocol/address.js'
import { Refusal } from '../../protocol/refusal.js'
import { isValidSignature } from '../../protocol/signature.js'
import { checkFresh } from '../../protocol/time.js'
import { historyMessage, readMessage } from '../../protocol/transaction.js'
import { authenticate } from '../clients/authenticate.js'
import type { HttpEvent } from './endpoint.js'

export function checkSignedLately(timestamp: number, now: number): void {
  try {
    checkFresh(timestamp, now)
  } catch (error) {
    throw new Refusal('bad_signature', (error as Error).message)
  }
}

/**
 * Lets a key's holder, or `admin`, read what is the key's. Returns the address that it reads for.
 * @param takesOlderProof For `GET /history`.
 */
export async function authorizeKey(
  runtime: Runtime,
  { event, headers }: { event: HttpEvent; headers: ProofHeaders },
  publicKey: string,
  takesOlderProof = false,
): Promise<string> {
  const {
    'x-signature': signature,
    'x-timestamp': timestamp = 0,
    'x-account-address': address = addressOf(publicKey),
  } = headers
  if (!signature) {
    if (!event.headers['x-access-token'])
      throw new Refusal('bad_credentials', 'Send the key’s proof in x-timestamp and x-signature, or admin credentials.')
    await authenticate(runtime, event.headers, 'admin')
    return address
  }
  const broker = await loadBroker(runtime)
  const messages = [
    readMessage(broker.publicKey, timestamp),
    ...(takesOlderProof ? [historyMessage(broker.brokerId, timestamp)] : []),
  ]
  if (!messages.some(message => isValidSignature(message, signature, publicKey)))
    throw new Refusal('bad_signature', 'x-signature is not this key’s signature for x-timestamp.')
  checkSignedLately(timestamp, runtime.now())
  await checkRegularKey(ledgerOf(runtime, broker), publicKey, address)
  return address
}
