import { sign } from 'ripple-keypairs'
import { addressOf } from '../layer/protocol/address.js'
import { sha512Half, toHex } from '../layer/protocol/bytes.js'
import { publicKeyFromSpki } from '../layer/protocol/public-key.js'
import { withLowS, type Signer } from '../layer/protocol/signature.js'
import { ArgumentError, keepSecrets } from './arguments.js'

/**
 * An `xrpl` Wallet, or a signer such as `kmsSigner` makes. For an account's regular key, `address` is the account's,
 * as in a Wallet made with `masterAddress`.
 */
export type Party = (Signer | { readonly publicKey: string; readonly privateKey: string }) & {
  readonly address?: string
}

export type PartySigner = Signer & { readonly address: string }

function signWith(privateKey: string, message: Uint8Array): string {
  try {
    return sign(toHex(message), privateKey)
  } catch {
    // The library's own error quotes the key.
    throw new ArgumentError('The party’s privateKey is not a private key.')
  }
}

export function signerFor(party: Party): PartySigner {
  if (
    typeof (party as Party | undefined)?.publicKey !== 'string' ||
    !('privateKey' in party || typeof party.sign === 'function')
  )
    throw new ArgumentError('The party must be a Wallet or a signer. To use a seed, pass Wallet.fromSeed(seed).')
  const publicKey = party.publicKey.toUpperCase()
  return {
    publicKey,
    address: party.address ?? addressOf(publicKey),
    sign: async message => ('privateKey' in party ? signWith(party.privateKey, message) : party.sign(message)),
  }
}

/** The header by which a regular key names its account. */
export const actingFor = ({ publicKey, address }: PartySigner): Record<string, string> =>
  address === addressOf(publicKey) ? {} : { 'x-account-address': address }

/** A `KMSClient`. Its own type is not named here, so that the AWS SDK can be left out of an install. */
interface Kms {
  send(command: never): Promise<unknown>
}

/** Signs with an `ECC_SECG_P256K1` key. The caller needs `kms:GetPublicKey` and `kms:Sign` on it. */
export async function kmsSigner(keyId: string, client?: Kms): Promise<Signer> {
  keepSecrets(keyId)
  const { GetPublicKeyCommand, KMSClient, SignCommand } = await import('@aws-sdk/client-kms').catch(
    (cause: unknown) => {
      throw new Error('kmsSigner needs the package @aws-sdk/client-kms.', { cause })
    },
  )
  const kms = (client as InstanceType<typeof KMSClient> | undefined) ?? new KMSClient()
  const { PublicKey = new Uint8Array() } = await kms.send(new GetPublicKeyCommand({ KeyId: keyId }))
  return {
    publicKey: publicKeyFromSpki(PublicKey),
    async sign(message) {
      const command = new SignCommand({
        KeyId: keyId,
        Message: sha512Half(message),
        MessageType: 'DIGEST',
        SigningAlgorithm: 'ECDSA_SHA_256',
      })
      return withLowS((await kms.send(command)).Signature ?? new Uint8Array())
    },
  }
}
