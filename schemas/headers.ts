import { described, object, open, type Infer } from './schema.js'
import { address, hex, publicKey, time } from './values.js'

export const actingFor = {
  'x-account-address': described(address, 'The ledger account, when the key is its regular key.'),
}
export const proof = { 'x-timestamp': time, 'x-signature': hex(144), ...actingFor }
export const keyProof = open(object({}, proof))

/** None is required here, so that a request without them gets a 403 like any other that is not signed. */
export const signedRequest = open(
  object({}, { 'x-public-key': described(publicKey, 'The key that signs the request.'), ...proof }),
)

export type ProofHeaders = Infer<typeof keyProof>
export type SignedHeaders = Infer<typeof signedRequest>
