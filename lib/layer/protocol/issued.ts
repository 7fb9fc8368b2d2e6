// Between whole drops and the ledger's issued amounts, which are decimal numbers of 16 digits.
import { BigNumber } from 'bignumber.js'
import { least, type LedgerAmount } from './amounts.js'
import { issuedCurrencyOf, type WithAsset } from './currency.js'

/** The `TransferRate` of an issuer that takes no fee. */
export const PAR = 1_000_000_000n
/** A fee of 1%. No payment bears more unless its sender has named a price. */
export const HIGHEST_RATE = 1_010_000_000n

export const dropsOfValue = (value: BigNumber.Value, rounding: BigNumber.RoundingMode): bigint =>
  BigInt(new BigNumber(value).shiftedBy(6).toFixed(0, rounding))

/** Drops of a broker's money, as a ledger transaction writes them. */
export function ledgerAmountOf(broker: WithAsset, drops: bigint): LedgerAmount {
  const currency = issuedCurrencyOf(broker)
  return currency ? { ...currency, value: new BigNumber(String(drops)).shiftedBy(-6).toFixed() } : String(drops)
}

/** What it takes from the sender to deliver so many drops. */
export const costAt = (rate: bigint, drops: bigint): bigint => (drops * rate + PAR - 1n) / PAR

/** The fields of a Payment that delivers so many drops. Without `SendMax`, an issuer's fee would make it fail. */
export const paymentAmounts = (
  broker: WithAsset,
  drops: bigint,
  rate: bigint,
): { Amount: LedgerAmount; SendMax?: LedgerAmount } => ({
  Amount: ledgerAmountOf(broker, drops),
  ...(rate > PAR && { SendMax: ledgerAmountOf(broker, costAt(rate, drops)) }),
})

/**
 * The whole drops by which a balance has risen. The ledger rounds a sum to 16 digits, so a rise that is short by less
 * than the last digit still counts in full. Over any run of changes, it never adds up to more than the balance.
 */
export function riseBetween(before: BigNumber, after: BigNumber): bigint {
  const floor = (value: BigNumber): bigint => dropsOfValue(value, BigNumber.ROUND_FLOOR)
  const rounding = new BigNumber('0.9').shiftedBy((BigNumber.max(before.abs(), after.abs()).e ?? 0) - 15)
  return least([floor(after.minus(before).plus(rounding)), floor(after) - floor(before)])
}
