import { encodeAccountID } from 'ripple-address-codec'
import { fromHex, sha256 } from './bytes.js'
import { digest } from './crypto.js'

export const addressOf = (publicKey: string): string => encodeAccountID(digest('ripemd160', sha256(fromHex(publicKey))))
