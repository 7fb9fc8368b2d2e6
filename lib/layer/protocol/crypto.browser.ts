// What crypto.ts does, in plain JavaScript.
import { ed25519 } from '@noble/curves/ed25519.js'
import { secp256k1 } from '@noble/curves/secp256k1.js'
import { hmac } from '@noble/hashes/hmac.js'
import { ripemd160 } from '@noble/hashes/legacy.js'
import { sha256, sha512 } from '@noble/hashes/sha2.js'
import { bytesToHex, hexToBytes, utf8ToBytes } from '@noble/hashes/utils.js'
import type * as Native from './crypto.js'

/** Like Node's, it stops at the first pair that is not hex. */
export const fromHex: typeof Native.fromHex = hex => hexToBytes(/^(?:[0-9a-f]{2})*/i.exec(hex)?.[0] ?? '')
export const toId: typeof Native.toId = bytesToHex

export const digest: typeof Native.digest = (algorithm, data) =>
  ({ sha256, sha512, ripemd160 })[algorithm](typeof data === 'string' ? utf8ToBytes(data) : data)
export const hmacSha256: typeof Native.hmacSha256 = (secret, data) =>
  hmac(sha256, utf8ToBytes(secret), utf8ToBytes(data))

export const compress: typeof Native.compress = point => secp256k1.Point.fromBytes(point).toBytes(true)

export const checkPoint: typeof Native.checkPoint = publicKey =>
  void (publicKey.startsWith('ED') ? ed25519.Point.fromHex(publicKey.slice(2)) : secp256k1.Point.fromHex(publicKey))

export const verifies: typeof Native.verifies = (message, signature, publicKey) =>
  publicKey.startsWith('ED')
    ? ed25519.verify(signature, message, fromHex(publicKey.slice(2)), { zip215: false })
    : secp256k1.verify(signature, sha512(message).subarray(0, 32), fromHex(publicKey), {
        prehash: false,
        format: 'der',
      })
