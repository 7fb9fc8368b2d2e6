import { GetPublicKeyCommand, KMSClient, SignCommand } from '@aws-sdk/client-kms'
import { KEY_VARIABLES, type KeyName } from '../../../../schemas/storage.js'
import { sha512Half } from '../../protocol/bytes.js'
import { publicKeyFromSpki } from '../../protocol/public-key.js'
import { Refusal } from '../../protocol/refusal.js'
import { isValidSignature, withLowS, type Signer } from '../../protocol/signature.js'
import { withRetries } from '../runtime/retry.js'
import { perRuntime, variable, type Runtime } from '../runtime/runtime.js'

export const kmsOf = perRuntime(runtime => new KMSClient(runtime.aws))
const publicKeysOf = perRuntime(() => new Map<string, string>())

export const keyIdOf = (runtime: Runtime, key: KeyName): string => variable(runtime, KEY_VARIABLES[key])

export async function publicKeyOf(runtime: Runtime, KeyId: string): Promise<string> {
  const known = publicKeysOf(runtime).get(KeyId)
  if (known) return known
  const { PublicKey = new Uint8Array() } = await withRetries(runtime, 'KMS', () =>
    kmsOf(runtime).send(new GetPublicKeyCommand({ KeyId })),
  )
  const publicKey = publicKeyFromSpki(PublicKey)
  publicKeysOf(runtime).set(KeyId, publicKey)
  return publicKey
}

/** A signer for a KMS key whose public key is known already. */
export const kmsSigner = (runtime: Runtime, KeyId: string, publicKey: string): Signer => ({
  publicKey,
  async sign(message) {
    const command = {
      KeyId,
      Message: sha512Half(message),
      MessageType: 'DIGEST',
      SigningAlgorithm: 'ECDSA_SHA_256',
    } as const
    const { Signature = new Uint8Array() } = await withRetries(runtime, 'KMS', () =>
      kmsOf(runtime).send(new SignCommand(command)),
    )
    const signature = withLowS(Signature)
    // For a minute or two after the key is replaced, the books still name the old one.
    if (!isValidSignature(message, signature, publicKey))
      throw new Refusal('unavailable', 'The KMS key does not match the recorded public key.')
    return signature
  },
})

export async function signerOf(runtime: Runtime, key: KeyName): Promise<Signer> {
  const keyId = keyIdOf(runtime, key)
  return kmsSigner(runtime, keyId, await publicKeyOf(runtime, keyId))
}
