import type { DepositView } from '../../../../schemas/admin.js'
import { checkRef, depositRef, type Check, type Deposit } from '../../books/records/funding.js'
import type { Store } from '../../platform/store/store.js'

export function describeDeposit(deposit: Deposit): DepositView {
  const { hash, ledgerIndex, from, tag, drops, other, state, paymentRef } = deposit
  return { hash, ledgerIndex, from, tag, drops: String(drops), other, state, paymentRef }
}

export function describeCheck({ hash, ledgerIndex, from, tag, drops, other, id, reason }: Check): DepositView {
  return { hash, ledgerIndex, from, tag, drops: String(drops), other, state: 'uncashed', check: id, reason }
}

/** The unmatched deposits, the checks that are not being cashed, and what came with tag 0, newest first. */
export async function waitingDeposits(store: Store, limit = Infinity): Promise<DepositView[]> {
  const [unmatched, checks, funding] = await Promise.all([
    store.queued(depositRef, 'unmatched', limit),
    store.queued(checkRef, 'checks', limit),
    store.queued(depositRef, 'funding', limit),
  ])
  const uncashed = checks.filter(({ reason }) => reason).map(describeCheck)
  return [...unmatched.map(describeDeposit), ...uncashed].slice(0, limit).concat(funding.map(describeDeposit))
}
