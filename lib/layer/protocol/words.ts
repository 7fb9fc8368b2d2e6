// Words that the pages and the mails share.
import { memoize } from 'es-toolkit'
import { decimalsOf } from './currency.js'
import type { WorseChange } from './term-changes.js'
import { XRP } from './transaction.js'

export const number = (value: string | number | bigint): string => BigInt(value).toLocaleString('en')

export const counted = (count: string | number | bigint, one: string, many = `${one}s`): string =>
  `${number(count)} ${Number(count) === 1 ? one : many}`

export const symbolOf = memoize(
  (iso: string): string =>
    new Intl.NumberFormat('en', { style: 'currency', currency: iso })
      .formatToParts(0)
      .find(({ type }) => type === 'currency')?.value ?? iso,
)

const leastDecimalsOf = memoize((iso: string): number => (iso === XRP ? 0 : decimalsOf(iso)))

/** Drops as people write money, such as `0.40 €`. Only XRP is ever cut to fewer decimals. */
export function amountText(iso: string, drops: string | bigint, xrpDecimals = 6): string {
  const sign = BigInt(drops) < 0n ? '−' : ''
  const size = sign ? -BigInt(drops) : BigInt(drops)
  const fraction = String(size % 1_000_000n)
    .padStart(6, '0')
    .slice(0, iso === XRP && size >= 1_000_000n ? xrpDecimals : 6)
    .replace(/0+$/, '')
    .padEnd(leastDecimalsOf(iso), '0')
  return `${sign}${number(size / 1_000_000n)}${fraction && `.${fraction}`} ${symbolOf(iso)}`
}

/** A change for the worse, as a site is told of it. */
export function changeInWords(
  { field, value }: Pick<WorseChange, 'field' | 'value'>,
  showUnits: (units: string) => string,
): string {
  if (field === 'approval') return 'The shop removes you'
  if (field === 'state') return value === 'closed' ? 'This campaign stops' : 'This campaign pauses'
  if (field === 'emitters') return 'Only invited sites are paid'
  return `The monthly limit ${field === 'emitterCap' ? 'for one site ' : ''}falls to ${showUnits(value ?? '0')}`
}

export const nameOfMonth = (time: number): string =>
  new Date(time).toLocaleDateString('en-GB', { month: 'long', year: 'numeric', timeZone: 'UTC' })
