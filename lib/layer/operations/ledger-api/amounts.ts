import { BigNumber } from 'bignumber.js'
import { encodeAccountID } from 'ripple-address-codec'
import type { Amount } from '../../../../schemas/ledger-resources.js'
import { parseAddress } from '../../protocol/address.js'
import type { LedgerAmount } from '../../protocol/amounts.js'
import { fromHex } from '../../protocol/bytes.js'
import { invalidField } from '../../protocol/refusal.js'
import { XRP } from '../../protocol/transaction.js'

export const classic = (text: string, path = 'address'): string => parseAddress(text, path).address

/** An MPT has no currency code: its issuance ID stands in, and holds its issuer. */
export const isMpt = (currency: string): boolean => currency.length === 48

export function fromLedger(amount: LedgerAmount): Amount {
  if (typeof amount === 'string')
    return { value: new BigNumber(amount).shiftedBy(-6).toFixed(), currency: XRP, issuer: '' }
  const { mpt_issuance_id: id, currency = '', issuer = '' } = amount
  return {
    value: new BigNumber(amount.value).toFixed(),
    currency: id ?? currency,
    issuer: id ? encodeAccountID(fromHex(id.slice(8))) : issuer,
  }
}

/** Three-letter codes have a case of their own, except for XRP. The ledger writes the long ones in upper case. */
export function currencyOf(code: string, path: string): string {
  if (/^0{40}$|^0{24}5852500{10}$/.test(code)) throw invalidField(path, 'names XRP in hex. Write XRP')
  return code.length > 3 || code.toUpperCase() === XRP ? code.toUpperCase() : code
}

/** An empty issuer means any that `anyIssuer` takes or holds. */
export function toLedger(
  { value, currency: code, issuer }: Omit<Amount, 'issuer'> & { issuer?: string },
  anyIssuer: string,
  path: string,
): LedgerAmount {
  const number = new BigNumber(value)
  const currency = currencyOf(code, `${path}.currency`)
  if (!number.gt(0)) throw invalidField(path, 'must be more than 0')
  if (isMpt(currency)) return { mpt_issuance_id: currency, value: number.toFixed() }
  if (currency !== XRP)
    return { currency, issuer: issuer ? classic(issuer, `${path}.issuer`) : anyIssuer, value: number.toFixed() }
  if (issuer) throw invalidField(`${path}.issuer`, 'must be empty for XRP')
  if (!number.shiftedBy(6).isInteger() || number.gt(1e11))
    throw invalidField(path, 'must be at most 10^11 XRP, with up to 6 decimals')
  return number.shiftedBy(6).toFixed()
}
