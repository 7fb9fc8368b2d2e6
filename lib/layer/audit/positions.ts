// Units only move value between credit, holders and stakes. So the broker owes all that customers paid in, less the
// fee units that they bought and the payouts that they got.
import { owedFor } from '../balances/effects.js'
import type { Deposit, Incoming } from '../funding/records.js'
import { FEE, movementOf, XRP } from '../protocol/transaction.js'
import type { Submission } from '../submitter/records.js'
import { transactionOf, type Entry } from '../transactions/records.js'
import { NOTHING, plus, type Position } from './records.js'

/** @param until A deposit that the broker was given after this time still counts as owed. */
export const positionOfDeposit = (deposit: Deposit, until = 0): Position => ({
  units: 0n,
  drops: (deposit.keptAt ?? 0) > until ? deposit.drops : owedFor('deposit', deposit),
})

export const positionOfIncoming = ({ units = 0n }: Incoming): Position => ({ units: -units, drops: 0n })

const positionOfSent = (asset: string, amount: bigint): Position =>
  asset === XRP ? { units: 0n, drops: -amount } : { units: amount, drops: 0n }

function positionOfMember(member: Entry): Position {
  const transaction = transactionOf(member)
  const { asset, amount } = movementOf(transaction)
  return asset === FEE
    ? positionOfSent(XRP, amount * BigInt(transaction.contract.price ?? 0))
    : positionOfSent(asset, amount)
}

/** For a submission that has succeeded. */
export const positionOfSettlement = ({ advance }: Submission, members: Entry[]): Position =>
  plus(...members.map(positionOfMember), advance ? positionOfSent(advance.asset, BigInt(advance.amount)) : NOTHING)
