import type { Rate } from '../../../schemas/resources.js'
import { number, xrp } from '../words.js'
import { Mistake } from './problems.js'

const MILLION = 1_000_000n
/** A rate has at most 20 decimals. */
const RATE_DECIMALS = 20
const RATE_SCALE = 10n ** BigInt(RATE_DECIMALS)

function scaled(decimal: string, decimals: number): bigint {
  const [whole = '', fraction = ''] = decimal.split('.')
  return BigInt(whole + fraction.padEnd(decimals, '0').slice(0, decimals))
}

const rounded = (dividend: bigint, divisor: bigint): bigint => (2n * dividend + divisor) / (2n * divisor)

/** An amount as people type it, in millionths. "1,500" could mean two things, and is refused. */
export function millionthsIn(text: string): bigint {
  const digits = text.replace(/[\s'’€$£]|XRP$/gi, '')
  if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(digits))
    throw new Mistake(
      `“${text}” could be read in two ways. Write thousands without a separator, or add a 0 after decimals.`,
    )
  if (!/^\d{0,9}([.,]\d{1,6})?$/.test(digits) || !/[1-9]/.test(digits))
    throw new Mistake(`“${text}” is no amount. Write one above zero, such as 0.40 or 500.`)
  return scaled(digits.replace(',', '.'), 6)
}

/** Amounts are fixed in XRP. They are shown and typed in the broker's currency, if that had a price when the page opened. */
export class Money {
  readonly symbol: string
  private readonly perXrp: bigint

  constructor(
    readonly unitPrice: bigint,
    readonly rate?: Pick<Rate, 'currency' | 'perXrp'>,
  ) {
    const parts = rate && new Intl.NumberFormat('en', { style: 'currency', currency: rate.currency }).formatToParts(0)
    this.symbol = parts?.find(({ type }) => type === 'currency')?.value ?? 'XRP'
    this.perXrp = scaled(rate?.perXrp ?? '1', RATE_DECIMALS)
  }

  dropsOf(units: string | bigint): bigint {
    return BigInt(units) * this.unitPrice
  }

  /** To the nearest drop. */
  dropsIn(text: string): bigint {
    return rounded(millionthsIn(text) * RATE_SCALE, this.perXrp)
  }

  unitsIn(text: string): bigint {
    return rounded(this.dropsIn(text), this.unitPrice)
  }

  /** What is less than a cent gets more decimals, so that it does not look like nothing. */
  show(drops: string | bigint): string {
    if (!this.rate) return xrp(drops).replace(' ', '\u00a0')
    const millionths = rounded(BigInt(drops) * this.perXrp, RATE_SCALE)
    const decimals = millionths > 0n && millionths < MILLION / 100n ? 4 : 2
    const coin = 10n ** BigInt(decimals)
    const coins = rounded(millionths * coin, MILLION)
    const fraction = String(coins % coin).padStart(decimals, '0')
    return `${number(coins / coin)}.${decimals > 2 ? fraction.replace(/0{1,2}$/, '') : fraction}\u00a0${this.symbol}`
  }

  showUnits(units: string | bigint): string {
    return this.show(this.dropsOf(units))
  }

  /** For a decision: with the amount that is fixed. */
  showExactly(drops: string | bigint): string {
    return this.rate ? `${this.show(drops)} (${xrp(drops)})` : this.show(drops)
  }
}
