import type { Transaction } from '../../../../schemas/transaction.js'
import type { Broker } from '../../books/records/broker.js'
import { keyIdOf, kmsSigner } from '../../platform/keys/kms.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { brokerSide, signingMessage, withSignature } from '../../protocol/transaction.js'

/** Adds the offer key's signature, on the broker's side of the transaction. */
export async function signAsBroker(runtime: Runtime, broker: Broker, unsigned: Transaction): Promise<Transaction> {
  const signer = kmsSigner(runtime, keyIdOf(runtime, 'offer'), broker.publicKey)
  return withSignature(unsigned, brokerSide(unsigned.type), await signer.sign(signingMessage(unsigned.transactionId)))
}
