// A page belongs to one broker, and so has one currency in which all amounts are fixed.
import { currencyName, isoOf, type WithAsset } from '../layer/protocol/currency.js'
import { XRP } from '../layer/protocol/transaction.js'
import { symbolOf } from '../layer/protocol/words.js'

/** `token` is what an exchange calls it, such as RLUSD for USD. */
export const booksCurrency = { iso: XRP, token: XRP, symbol: XRP, isXrp: true }

/** Call this before any amount is shown. */
export function adoptCurrencyOf(broker: WithAsset): void {
  const iso = isoOf(broker)
  const isXrp = iso === XRP
  const token = currencyName(broker.asset?.currency ?? XRP)
  Object.assign(booksCurrency, { iso, token, isXrp, symbol: symbolOf(iso) })
}
