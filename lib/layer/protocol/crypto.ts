// Node's native cryptography. A bundler for a browser takes crypto.browser.ts in its place, by package.json.
import { createHash, createHmac, createPublicKey, ECDH, verify, type KeyObject } from 'node:crypto'

type Data = string | Uint8Array

export const fromHex = (hex: string): Uint8Array => Buffer.from(hex, 'hex')
export const toId = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex')

export const digest = (algorithm: 'sha256' | 'sha512' | 'ripemd160', data: Data): Uint8Array =>
  createHash(algorithm).update(data).digest()
export const hmacSha256 = (secret: string, data: string): Uint8Array =>
  createHmac('sha256', secret).update(data).digest()

export const compress = (point: Uint8Array): Uint8Array =>
  ECDH.convertKey(point, 'secp256k1', undefined, undefined, 'compressed') as Buffer

const SECP256K1_SPKI_PREFIX = '3036301006072A8648CE3D020106052B8104000A032200'
const ED25519_SPKI_PREFIX = '302A300506032B6570032100'

/** Euler's criterion on x². OpenSSL takes any 32 bytes as a key, and a curve library would slow every cold start. */
function isEd25519Point(bytes: Uint8Array): boolean {
  const p = 2n ** 255n - 19n
  const y = BigInt(`0x${toId(Uint8Array.from(bytes).reverse())}`) % 2n ** 255n
  let base = ((y * y + p - 1n) * 121666n * (121666n + 121665n * (p - ((y * y) % p)))) % p
  let power = 1n
  for (let exponent = (p - 1n) / 2n; exponent > 0n; exponent >>= 1n, base = (base * base) % p) {
    if (exponent & 1n) power = (power * base) % p
  }
  return y < p && power === 1n
}

// Parsing a key costs as much as verifying with it, and the same few keys come again and again.
const parsed = new Map<string, KeyObject>()
const MAX_PARSED = 1000

function keyObjectOf(publicKey: string): KeyObject {
  const known = parsed.get(publicKey)
  if (known) return known
  const isEd25519 = publicKey.startsWith('ED')
  if (isEd25519 && !isEd25519Point(fromHex(publicKey.slice(2)))) throw new RangeError('Not a point of Ed25519')
  const spki = isEd25519 ? ED25519_SPKI_PREFIX + publicKey.slice(2) : SECP256K1_SPKI_PREFIX + publicKey
  const key = createPublicKey({ key: Buffer.from(spki, 'hex'), format: 'der', type: 'spki' })
  if (parsed.size >= MAX_PARSED) parsed.clear()
  parsed.set(publicKey, key)
  return key
}

/** Throws unless the 33-byte key is a point of its curve. */
export const checkPoint = (publicKey: string): void => void keyObjectOf(publicKey)

/** ECDSA keeps the first 256 bits of the digest, so plain SHA-512 here is the ledger's SHA-512Half. */
export const verifies = (message: Uint8Array, signature: Uint8Array, publicKey: string): boolean =>
  verify(publicKey.startsWith('ED') ? null : 'sha512', message, keyObjectOf(publicKey), signature)
