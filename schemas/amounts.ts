import { EVENTS } from './values.js'

/** The stored balances. Only postings change them. */
export const BALANCES = [
  'credit',
  'remaining',
  'feeUnits',
  'pendingFeeUnits',
  'owedUnits',
  'available',
  'reserved',
  'earnings',
  'pendingEarnings',
] as const

export type Balance = (typeof BALANCES)[number]

/** The numeric attributes that are money, or that writes add to. They are read from their digits, and never pass through a float. */
export const AMOUNTS = [
  ...BALANCES,
  'units',
  'drops',
  'fees',
  'count',
  'openBlobs',
  'promisedUnits',
  'prepaid',
  'highest',
  'opening',
  'redeemed',
  'lost',
  'backing',
  'funded',
  'whenFull',
  'monthUnits',
  'reservedCount',
  'reservedUnits',
  'paidCount',
  'paidUnits',
  'notPaidCount',
  'notPaidUnits',
  'everReserved',
  'rejected',
  'otherRejected',
  'otherNotPaidUnits',
  'taken',
  'withoutCode',
  'ignored',
  ...EVENTS,
] as const
