// Value only moves between credit, holders, stakes, budgets and earnings. So the broker owes all that customers paid in, less the
// fees that they paid and the payouts that they got.
import { owedFor } from '../../books/balances/effects.js'
import type { Deposit, Incoming } from '../../books/records/funding.js'
import { NOTHING, plus, type Position } from '../../books/records/seal.js'
import { transactionOf, type Entry } from '../../books/records/transactions.js'
import type { Submission } from '../../books/submitter/records.js'
import { adjustmentOfDeposit } from '../../money/funding/adjustments.js'
import { deductedDrops, isFeeBuy, movementOf, movesOnLedger, XRP } from '../../protocol/transaction.js'

/** As it arrived. What the operator did with it later is an adjustment. */
export const positionOfDeposit = (deposit: Deposit): Position => ({
  units: 0n,
  drops: owedFor('deposit', deposit) - (adjustmentOfDeposit(deposit)?.drops ?? 0n),
})

export const positionOfIncoming = ({ units = 0n }: Incoming): Position => ({ units: -units, drops: 0n })

const positionOfSent = (asset: string, amount: bigint): Position =>
  asset === XRP ? { units: 0n, drops: -amount } : { units: amount, drops: 0n }

function positionOfMember(member: Entry): Position {
  const transaction = transactionOf(member)
  const movement = movementOf(transaction)
  const { asset, amount } = movement
  const fees = isFeeBuy(transaction) ? amount * BigInt(transaction.contract.price ?? 0) : deductedDrops(transaction)
  return plus(positionOfSent(XRP, fees), movesOnLedger(movement) ? positionOfSent(asset, amount) : NOTHING)
}

/** For a submission that has succeeded. */
export const positionOfSettlement = ({ advance }: Submission, members: Entry[]): Position =>
  plus(...members.map(positionOfMember), advance ? positionOfSent(advance.asset, BigInt(advance.amount)) : NOTHING)
