import { fromHex, toHex } from './bytes.js'
import { checkPoint, compress } from './crypto.js'
import { BadValue } from './refusal.js'

const PRIVATE_KEY = 'looks like a private key or seed. Send the public key, and treat the secret as exposed'

export const cleanHex = (text: string): string => text.trim().replace(/^0x/i, '').toUpperCase()

/** Only the shapes that can be nothing else: a family seed, or a private key as XRPL tools print it. */
export function refuseSecret(text: string): void {
  if (
    /^s(Ed[1-9A-HJ-NP-Za-km-z]{2})?[1-9A-HJ-NP-Za-km-z]{28}$/.test(text.trim()) ||
    /^00[0-9A-F]{64}$/.test(cleanHex(text))
  ) {
    throw new BadValue(PRIVATE_KEY)
  }
}

/** The 33-byte XRPL form of a public key. Its errors never repeat the input. */
export function parsePublicKey(text: string): string {
  refuseSecret(text)
  if (/^([r][1-9A-HJ-NP-Za-km-z]{24,34}|[XT][1-9A-HJ-NP-Za-km-z]{46})$/.test(text.trim())) {
    throw new BadValue('is a ledger address. Send the public key that it is derived from')
  }
  const hex = cleanHex(text)
  if (/^[0-9A-F]{64}$/.test(hex)) throw new BadValue(`has 32 bytes, not 33, and so ${PRIVATE_KEY}`)
  if (!/^((02|03|ED)[0-9A-F]{64}|04[0-9A-F]{128})$/.test(hex)) {
    throw new BadValue('must be a public key: 66 hex digits that start with 02, 03 or ED')
  }
  try {
    const publicKey = hex.startsWith('04') ? toHex(compress(fromHex(hex))) : hex
    checkPoint(publicKey)
    return publicKey
  } catch {
    throw new BadValue('is not a point of its curve: it is mistyped, or is a private key')
  }
}

const SECP256K1_SPKI = /^3056301006072A8648CE3D020106052B8104000A034200(04[0-9A-F]{128})$/

/** Unwraps the secp256k1 key that KMS returns. */
export function publicKeyFromSpki(spki: Uint8Array): string {
  const point = SECP256K1_SPKI.exec(toHex(spki))?.[1]
  if (!point) throw new Error('The KMS key must have the key spec ECC_SECG_P256K1.')
  return toHex(compress(fromHex(point)))
}
