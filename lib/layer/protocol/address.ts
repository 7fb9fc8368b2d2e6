import { encodeAccountID, isValidClassicAddress, isValidXAddress, xAddressToClassicAddress } from 'ripple-address-codec'
import { fromHex, sha256 } from './bytes.js'
import { digest } from './crypto.js'
import { invalidField } from './refusal.js'

export const addressOf = (publicKey: string): string => encodeAccountID(digest('ripemd160', sha256(fromHex(publicKey))))

export interface Destination {
  address: string
  tag?: number
}

/** A classic address, or an X-address with the tag that it holds. */
export function parseAddress(text: string, path: string): Destination {
  if (isValidClassicAddress(text)) return { address: text }
  if (!isValidXAddress(text)) throw invalidField(path, 'is not a valid address: its checksum is wrong')
  const { classicAddress, tag } = xAddressToClassicAddress(text)
  return { address: classicAddress, tag: tag === false ? undefined : tag }
}
