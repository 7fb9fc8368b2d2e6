import type { Check, Deposit } from './records.js'

export type DepositView = {
  hash: string
  ledgerIndex: number
  from: string
  tag?: number
  drops: string
  other?: string
  state: string
  paymentRef?: string
  check?: string
  reason?: string
}

export const describeDeposit = ({
  hash,
  ledgerIndex,
  from,
  tag,
  drops,
  other,
  state,
  paymentRef,
}: Deposit): DepositView => ({ hash, ledgerIndex, from, tag, drops: String(drops), other, state, paymentRef })

export const describeCheck = ({ hash, ledgerIndex, from, tag, drops, other, id, reason }: Check): DepositView => ({
  hash,
  ledgerIndex,
  from,
  tag,
  drops: String(drops),
  other,
  state: 'uncashed',
  check: id,
  reason,
})
