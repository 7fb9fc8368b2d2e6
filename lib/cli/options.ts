import { InvalidArgumentError } from 'commander'
import { parsePublicKey } from '../layer/protocol/public-key.js'

export const wholeNumber =
  (min: number, max: number) =>
  (text: string): number => {
    if (!/^\d+$/.test(text) || Number(text) < min || Number(text) > max)
      throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`)
    return Number(text)
  }

export const parsePort = wholeNumber(0, 65_535)

export function parseId(text: string): string {
  const hex = text.trim().replace(/^0x/i, '').toLowerCase()
  if (!/^[0-9a-f]{64}$/.test(hex)) throw new InvalidArgumentError('It must be 64 hex digits.')
  return hex
}

export const parseHash = (text: string): string => parseId(text).toUpperCase()

export function parseKey(text: string): string {
  try {
    return parsePublicKey(text)
  } catch (error) {
    throw new InvalidArgumentError(`It ${(error as Error).message}.`)
  }
}
