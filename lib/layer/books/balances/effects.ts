import type { Transaction, TransactionType } from '../../../../schemas/transaction.js'
import type { Balance, Ref } from '../../platform/store/items.js'
import { causeOf, deductedDrops, isCashOut, isFeeBuy, movementOf, partyOf } from '../../protocol/transaction.js'
import { budgetRef, type Allocation } from '../records/budgets.js'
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
  /** In drops: what an award adds to the earnings, or what a payout takes, with its fee. */
  earned: bigint
  taken: bigint
  party: Ref
  own: Ref
  /** The buy of a stake, or the stake of a pay or refund. */
  cause: Ref
  paymentRef: Ref
  /** For an award: its campaign's. */
  budget: Ref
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
const available = posting('available')
const reserved = posting('reserved')
const earnings = posting('earnings')
const pendingEarnings = posting('pendingEarnings')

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

/** What each type does to the balances. Some cases of a type differ enough for a row of their own. */
const EFFECTS: Record<TransactionType | 'feeBuy' | 'strayRefund' | 'earningsPayout' | 'creditPayout', Effects> = {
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
  award: {
    accepted: ({ budget, party, units, earned }) => [
      reserved(budget, -units),
      earnings(party, earned),
      pendingEarnings(party, earned),
    ],
    settled: ({ party, earned }) => [pendingEarnings(party, -earned)],
    failed: neverFails,
  },
  earningsPayout: {
    accepted: ({ party, taken }) => [earnings(party, -taken)],
    settled: none,
    failed: ({ party, taken }) => [earnings(party, taken)],
  },
  creditPayout: {
    accepted: ({ paymentRef, taken }) => [credit(paymentRef, -taken)],
    settled: none,
    failed: ({ paymentRef, taken }) => [credit(paymentRef, taken)],
  },
}

function rowOf(transaction: Transaction): keyof typeof EFFECTS {
  const { type, coins, contract } = transaction
  if (isFeeBuy(transaction)) return 'feeBuy'
  if (isCashOut(transaction)) return contract.oracles.length > 0 ? 'creditPayout' : 'earningsPayout'
  return type === 'refund' && !coins.token ? 'strayRefund' : type
}

/** Whether settling it needs its stake at hand, which alone names the token that the units return to. */
export const returnsToToken = (transaction: Transaction): boolean => rowOf(transaction) === 'refund'

export const canFail = (transaction: Transaction): boolean => EFFECTS[rowOf(transaction)].failed !== neverFails

export function postingsAt(stage: Stage, transaction: Transaction, stake?: Transaction): Posting[] {
  const { transactionId, coins, contract } = transaction
  const units = BigInt(coins.units)
  const cost = units * BigInt(contract.price ?? 0)
  const named = contract.oracles[0]?.reference ?? ''
  return EFFECTS[rowOf(transaction)][stage]({
    units,
    cost,
    earned: cost - deductedDrops(transaction),
    taken: movementOf(transaction).amount + deductedDrops(transaction),
    budget: budgetRef(named),
    fee: BigInt(coins.fee?.units ?? 0),
    party: partyRef(partyOf(transaction)),
    own: entryRef(transactionId),
    cause: entryRef(causeOf(transaction)),
    paymentRef: paymentRefRef(named),
    token: stake && entryRef(causeOf(stake)),
  })
}

export const postingsOfAllocation = ({ campaign, paymentRef, units, drops }: Allocation): Posting[] => [
  credit(paymentRefRef(paymentRef), -drops),
  available(budgetRef(campaign), units),
]

/** Negative units free what was reserved. */
export const postingsOfReservation = (campaign: string, units: bigint): Posting[] =>
  units === 0n ? [] : [available(budgetRef(campaign), -units), reserved(budgetRef(campaign), units)]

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
