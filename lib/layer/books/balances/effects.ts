import type { Transaction, TransactionType } from '../../../../schemas/transaction.js'
import type { Balance, Ref } from '../../platform/store/items.js'
import { causeOf, isFeeBuy, partyOf } from '../../protocol/transaction.js'
import { paymentRefRef, type Deposit } from '../records/funding.js'
import { entryRef, partyRef } from '../records/transactions.js'

/** A change to one balance. */
export interface Posting {
  ref: Ref
  balance: Balance
  amount: bigint
}

export type Stage = 'accepted' | 'settled' | 'failed'

/** What a transaction's postings are made of. */
interface Facts {
  units: bigint
  /** The units' price, in drops. */
  cost: bigint
  fee: bigint
  party: Ref
  own: Ref
  /** The buy of a stake, or the stake of a pay or refund. */
  cause: Ref
  paymentRef: Ref
  /** For a stake's refund, once it settles: the stake's buy. */
  token?: Ref
}

const posting =
  (balance: Balance) =>
  (ref: Ref, amount: bigint): Posting => ({ ref, balance, amount })
const credit = posting('credit')
const remaining = posting('remaining')
const feeUnits = posting('feeUnits')
const pendingFeeUnits = posting('pendingFeeUnits')
const owedUnits = posting('owedUnits')

const none = (): Posting[] => []
const neverFails = (): never => {
  throw new Error('What the broker owes is held, and never fails.')
}
const delivered = ({ party, units }: Facts): Posting[] => [owedUnits(party, -units)]

type Effects = Record<Stage, (facts: Facts) => Posting[]>

const PAYMENT: Effects = {
  accepted: ({ cause, party, units, fee }) => [
    remaining(cause, -units),
    owedUnits(party, units),
    feeUnits(party, -fee),
  ],
  settled: delivered,
  failed: neverFails,
}

/** What each type does to the balances. A fee buy and a refund of stray units differ enough for a row of their own. */
const EFFECTS: Record<TransactionType | 'feeBuy' | 'strayRefund', Effects> = {
  buy: {
    accepted: ({ paymentRef, cost, own, party, units }) => [
      credit(paymentRef, -cost),
      remaining(own, units),
      owedUnits(party, units),
    ],
    settled: delivered,
    failed: neverFails,
  },
  feeBuy: {
    accepted: ({ paymentRef, cost, party, units }) => [credit(paymentRef, -cost), pendingFeeUnits(party, units)],
    settled: ({ party, units }) => [pendingFeeUnits(party, -units), feeUnits(party, units)],
    failed: neverFails,
  },
  stake: {
    accepted: ({ cause, own, party, units, fee }) => [
      remaining(cause, -units),
      remaining(own, units),
      feeUnits(party, -fee),
    ],
    settled: none,
    failed: ({ cause, own, party, units, fee }) => [
      remaining(own, -units),
      remaining(cause, units),
      feeUnits(party, fee),
    ],
  },
  pay: PAYMENT,
  claim: PAYMENT,
  consume: {
    accepted: ({ party, fee }) => [feeUnits(party, -fee)],
    settled: none,
    failed: ({ party, fee }) => [feeUnits(party, fee)],
  },
  refund: {
    accepted: ({ cause, party, units }) => [remaining(cause, -units), owedUnits(party, units)],
    settled: ({ token, party, units }) => [owedUnits(party, -units), ...(token ? [remaining(token, units)] : [])],
    failed: neverFails,
  },
  strayRefund: { accepted: ({ party, units }) => [owedUnits(party, units)], settled: delivered, failed: neverFails },
  payout: { accepted: none, settled: none, failed: neverFails },
}

function rowOf(transaction: Transaction): keyof typeof EFFECTS {
  const { type, coins } = transaction
  if (isFeeBuy(transaction)) return 'feeBuy'
  return type === 'refund' && !coins.token ? 'strayRefund' : type
}

/** Whether settling it needs its stake at hand, which alone names the token that the units return to. */
export const returnsToToken = (transaction: Transaction): boolean => rowOf(transaction) === 'refund'

export function postingsAt(stage: Stage, transaction: Transaction, stake?: Transaction): Posting[] {
  const { transactionId, coins, contract } = transaction
  const units = BigInt(coins.units)
  return EFFECTS[rowOf(transaction)][stage]({
    units,
    cost: units * BigInt(contract.price ?? 0),
    fee: BigInt(coins.fee?.units ?? 0),
    party: partyRef(partyOf(transaction)),
    own: entryRef(transactionId),
    cause: entryRef(causeOf(transaction)),
    paymentRef: paymentRefRef(contract.oracles[0]?.reference ?? ''),
    token: stake && entryRef(causeOf(stake)),
  })
}

/** What an item of funding says about money. */
export interface Funding {
  drops: bigint
  /** How much of that was credited before, by vouchers. */
  prepaid?: bigint
  /** Whose credit it is, if anyone's. */
  paymentRef?: string
  /** For a channel: what can never be redeemed. */
  lost?: bigint
  /** For a deposit: `funding` is the broker's own. */
  state?: Deposit['state']
}

/** Each way to fund, with what it makes the broker owe. Its credit follows from its payment reference. */
const OWED_FOR = {
  deposit: ({ drops, state }) => (state === 'funding' ? 0n : drops),
  // A reversal is a credit with negative drops.
  credit: ({ drops }) => drops,
  // A voucher counts when it is redeemed, as a deposit. Until then it is as much held as owed, unless its channel is lost.
  voucher: ({ lost = 0n }) => lost,
} satisfies Record<string, (funding: Funding) => bigint>

export const owedFor = (way: keyof typeof OWED_FOR, funding: Funding): bigint => OWED_FOR[way](funding)

export const postingsOfFunding = ({ paymentRef, drops, prepaid = 0n }: Funding): Posting[] =>
  paymentRef ? [credit(paymentRefRef(paymentRef), drops - prepaid)] : []
