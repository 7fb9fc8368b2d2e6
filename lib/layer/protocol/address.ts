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

/** An X-address says whether it is for a test network. Whoever gave such a one does not watch it on Mainnet. */
export function checkNetwork(text: string, path: string, network: string): void {
  if (network === 'mainnet' && isValidXAddress(text) && xAddressToClassicAddress(text).test)
    throw invalidField(path, 'is an address on a test network, and this broker pays on Mainnet')
}

/** Whether money goes to the address, tag included, that a text names. */
export function isSameDestination(text: string | undefined, { address, tag }: Destination): boolean {
  const named = text ? parseAddress(text, 'address') : undefined
  return named?.address === address && named.tag === tag
}
