import { fromHex, toHex } from './bytes.js'
import { verifies } from './crypto.js'

const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n

/** Anything that makes XRPL signatures: a wallet, or a KMS key. */
export interface Signer {
  /** The 33-byte XRPL form, in hex. */
  readonly publicKey: string
  /** Signs the bytes as `ripple-keypairs` does, and returns hex. */
  sign(message: Uint8Array): Promise<string>
}

const derElement = (tag: string, hex: string): string => `${tag}${(hex.length / 2).toString(16).padStart(2, '0')}${hex}`

function encodeDer(...integers: bigint[]): string {
  const elements = integers.map(value => {
    const digits = value.toString(16)
    const hex = digits.length % 2 ? `0${digits}` : digits
    return derElement('02', /^[0-7]/.test(hex) ? hex : `00${hex}`)
  })
  return derElement('30', elements.join('')).toUpperCase()
}

/** Strict: only the one encoding of (r, s) is read, which writing it again checks. */
export function parseDer(der: Uint8Array): { r: bigint; s: bigint } | undefined {
  const rEnd = 4 + (der[3] ?? 0)
  const r = BigInt(`0x0${toHex(der.subarray(4, rEnd))}`)
  const s = BigInt(`0x0${toHex(der.subarray(rEnd + 2))}`)
  return r > 0n && r < ORDER && s > 0n && s < ORDER && encodeDer(r, s) === toHex(der) ? { r, s } : undefined
}

/** KMS returns a high S half of the time; the ledger and the protocol refuse it. */
export function withLowS(der: Uint8Array): string {
  const signature = parseDer(der)
  if (!signature) throw new Error('KMS returned a signature that is not DER.')
  const { r, s } = signature
  return encodeDer(r, s > ORDER / 2n ? ORDER - s : s)
}

export function isValidSignature(message: Uint8Array, signature: string, publicKey: string): boolean {
  const bytes = fromHex(signature)
  if (bytes.length * 2 !== signature.length) return false
  try {
    const isCanonical = publicKey.startsWith('ED') || (parseDer(bytes)?.s ?? ORDER) <= ORDER / 2n
    return isCanonical && verifies(message, bytes, publicKey)
  } catch {
    return false
  }
}
