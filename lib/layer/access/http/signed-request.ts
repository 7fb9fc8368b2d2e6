import type { SignedHeaders } from '../../../../schemas/headers.js'
import { loadBroker } from '../../books/records/broker.js'
import type { Signed } from '../../books/records/last-requests.js'
import { checkAuthority } from '../../platform/ledger/authority.js'
import { ledgerOf } from '../../platform/ledger/ledger.js'
import { accountState } from '../../platform/ledger/queries.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { addressOf } from '../../protocol/address.js'
import { Refusal } from '../../protocol/refusal.js'
import { isValidSignature } from '../../protocol/signature.js'
import { requestIdOf, signingMessage } from '../../protocol/transaction.js'
import { bodyBytes } from './body.js'
import type { HttpEvent } from './endpoint.js'
import { checkSignedLately } from './key-proof.js'

/** Checks a signed request, and that the ledger lets its key sign for the address. */
export async function checkSigned(
  runtime: Runtime,
  { event, headers }: { event: HttpEvent; headers: SignedHeaders },
): Promise<Signed> {
  const { 'x-public-key': publicKey, 'x-timestamp': timestamp, 'x-signature': signature } = headers
  if (!publicKey || !timestamp || !signature)
    throw new Refusal('bad_signature', 'Sign the request, in x-public-key, x-timestamp and x-signature.')
  const broker = await loadBroker(runtime)
  const address = headers['x-account-address'] ?? addressOf(publicKey)
  const [method = '', path = ''] = event.routeKey.split(' ')
  const body = bodyBytes(event.body, event.isBase64Encoded)
  const id = requestIdOf({ offerKey: broker.publicKey, address, timestamp, method, path, body })
  if (!isValidSignature(signingMessage(id), signature, publicKey))
    throw new Refusal('bad_signature', 'x-signature is not this key’s signature of this request.')
  checkSignedLately(timestamp, runtime.now())
  checkAuthority(publicKey, address, await ledgerOf(runtime, broker).use(server => accountState(server, address)))
  return { id, timestamp, publicKey, address }
}
