import { decodeSeed } from 'ripple-address-codec'
import { cleanHex } from '../layer/protocol/public-key.js'

/** The caller passed something that cannot be sent. The message never repeats it: it could be a secret. */
export class ArgumentError extends TypeError {}

function isSeed(text: string): boolean {
  try {
    return Boolean(decodeSeed(text))
  } catch {
    return false
  }
}

/** Throws if text that is about to leave this process holds a seed, a private key or a whole wallet. */
export function keepSecrets(text: string): void {
  const seeds = text.match(/(?<![0-9A-Za-z])s[1-9A-HJ-NP-Za-km-z]{28,30}(?![0-9A-Za-z])/g) ?? []
  if (seeds.some(isSeed) || /\b00[0-9A-F]{64}\b|"privateKey":/.test(text))
    throw new ArgumentError('An argument holds a seed or a private key. Nothing was sent.')
}

export function idIn(value: unknown, name: string): string {
  const id = typeof value === 'string' ? cleanHex(value).toLowerCase() : ''
  if (!/^[0-9a-f]{64}$/.test(id)) throw new ArgumentError(`${name} must be 64 hex digits.`)
  return id
}

export function unitsIn(units: Units, name = 'units'): bigint {
  if (!/^\d{1,30}$/.test(String(units)) || (typeof units === 'number' && !Number.isSafeInteger(units)))
    throw new ArgumentError(`${name} must be a whole number.`)
  return BigInt(units)
}

export type Units = bigint | number | string
