import type { Rate } from '../../schemas/resources.js'
import type { StatementRow } from '../../schemas/statement.js'
import { dropsIn, sum } from '../layer/protocol/amounts.js'
import { number, symbolOf } from '../layer/protocol/words.js'
import { booksCurrency } from './currency.js'
import { exact } from './words.js'
import { Mistake } from './mistake.js'

const MILLION = 1_000_000n
/** A rate has at most 20 decimals. */
const RATE_DECIMALS = 20
const RATE_SCALE = 10n ** BigInt(RATE_DECIMALS)

function scaled(decimal: string, decimals: number): bigint {
  const [whole = '', fraction = ''] = decimal.split('.')
  return BigInt(whole + fraction.padEnd(decimals, '0').slice(0, decimals))
}

const rounded = (dividend: bigint, divisor: bigint): bigint => (2n * dividend + divisor) / (2n * divisor)

/** The currency that is typed before or after an amount. */
const UNIT = /^\s*(\p{Sc}|[a-z]{3})|(\p{Sc}|[a-z]{3})\s*$/iu

/** An amount as people type it, in millionths. "1,500" could mean two things, and is refused. */
export function millionthsIn(text: string): bigint {
  const digits = text.replace(UNIT, '').replace(/[\s'’]/g, '')
  if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(digits))
    throw new Mistake(
      `“${text}” could be read in two ways. Write thousands without a separator, or add a 0 after decimals.`,
    )
  if (!/^\d{0,9}([.,]\d{1,6})?$/.test(digits) || !/[1-9]/.test(digits))
    throw new Mistake(`“${text}” is no amount. Write one above zero, such as 0.40 or 500.`)
  return scaled(digits.replace(',', '.'), 6)
}

/** Amounts are fixed in the books' currency. If that is XRP, they are shown and typed in another while it has a rate. */
export class Money {
  readonly symbol: string
  private readonly perXrp: bigint

  constructor(
    readonly unitPrice: bigint,
    readonly rate?: Pick<Rate, 'currency' | 'perXrp'>,
  ) {
    this.symbol = rate ? symbolOf(rate.currency) : booksCurrency.symbol
    this.perXrp = scaled(rate?.perXrp ?? '1', RATE_DECIMALS)
  }

  dropsOf(units: string | bigint): bigint {
    return BigInt(units) * this.unitPrice
  }

  /** To the nearest drop. An amount that names the books' currency is in it, and one in a third currency is refused. */
  dropsIn(text: string): bigint {
    const unit = UNIT.exec(text)?.[0].trim().toUpperCase()
    if (unit === booksCurrency.iso) return millionthsIn(text)
    if (unit && unit !== this.symbol && unit !== this.rate?.currency)
      throw new Mistake(`“${text}” is not in ${this.symbol}. Write the amount in ${this.symbol}.`)
    return rounded(millionthsIn(text) * RATE_SCALE, this.perXrp)
  }

  unitsIn(text: string): bigint {
    return rounded(this.dropsIn(text), this.unitPrice)
  }

  /** Rounded down, so that a budget or a limit pays for no fewer sign-ups than it seems to. */
  priceIn(text: string): bigint {
    return this.dropsIn(text) / this.unitPrice
  }

  /** Within a hundredth. */
  isNear(other: Money): boolean {
    const gap = this.perXrp - other.perXrp
    return this.symbol === other.symbol && gap * 100n <= this.perXrp && -gap * 100n <= this.perXrp
  }

  asFixed(): Money {
    return new Money(this.unitPrice)
  }

  /**
   * What has been paid, each part at the price of its own day. In XRP if one of them has no such price.
   * @param partOf The drops of a row that count. By default all.
   */
  showPast(rows: StatementRow[], partOf = (row: StatementRow): bigint => dropsIn(row.amount)): string {
    const values = rows.map(row => {
      const value = row.values[this.rate?.currency ?? '']
      return value === undefined ? undefined : rounded(scaled(value, 6) * partOf(row), dropsIn(row.amount))
    })
    const known = values.filter(value => value !== undefined)
    return this.rate && known.length === rows.length
      ? this.format(sum(known))
      : this.asFixed().show(sum(rows.map(partOf)))
  }

  show(drops: string | bigint): string {
    return this.rate
      ? this.format(rounded(BigInt(drops) * this.perXrp, RATE_SCALE))
      : exact(drops).replace(' ', '\u00a0')
  }

  /** What is less than a cent gets more decimals, so that it does not look like nothing. */
  private format(millionths: bigint): string {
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
    return this.rate ? `${this.show(drops)} (${exact(drops)})` : this.show(drops)
  }
}
