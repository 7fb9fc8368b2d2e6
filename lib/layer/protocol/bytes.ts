import canonicalize from 'canonicalize'
import * as crypto from './crypto.js'

export const fromHex = crypto.fromHex
export const toId = crypto.toId

/** In upper case, as the ledger writes it. `toId` gives lower case. */
export const toHex = (bytes: Uint8Array): string => toId(bytes).toUpperCase()

export const hexOfText = (text: string): string => toHex(new TextEncoder().encode(text))

export const sha256 = (data: string | Uint8Array): Uint8Array => crypto.digest('sha256', data)

export const sha512Half = (data: string | Uint8Array): Uint8Array => crypto.digest('sha512', data).subarray(0, 32)

export const isSameJson = (one: unknown, other: unknown): boolean => canonicalize(one) === canonicalize(other)
