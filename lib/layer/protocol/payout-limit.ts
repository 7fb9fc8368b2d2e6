/**
 * A party's payouts must leave as much of the day's limit for others as they take themselves, up to a fifth of it.
 * So one party gets at most four fifths, the next half of the rest, and something is always left for a small payout.
 */
const reserveOf = (dailyLimit: bigint): bigint => dailyLimit / 5n

export const largestPayout = (dailyLimit: bigint): bigint => dailyLimit - reserveOf(dailyLimit)

/**
 * How far the day's payouts may go with this one, which brings its party's day to `partysTotal`.
 * One that was accepted under a higher limit may have a day to itself.
 */
export function ceilingFor(dailyLimit: bigint, amount: bigint, partysTotal: bigint): bigint {
  if (amount > largestPayout(dailyLimit)) return dailyLimit
  return dailyLimit - (partysTotal < reserveOf(dailyLimit) ? partysTotal : reserveOf(dailyLimit))
}
