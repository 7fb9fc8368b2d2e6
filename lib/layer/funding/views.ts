import type { DepositView } from '../../../schemas/admin.js'
import type { Store } from '../store/store.js'
import { checkRef, depositRef, type Check, type Deposit } from './records.js'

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

/** The unmatched deposits, and the checks that are not being cashed. */
export async function waitingDeposits(store: Store, limit = Infinity): Promise<DepositView[]> {
  const [unmatched, checks] = await Promise.all([
    store.queued(depositRef, 'unmatched', limit),
    store.queued(checkRef, 'checks', limit),
  ])
  return [...unmatched.map(describeDeposit), ...checks.filter(({ reason }) => reason).map(describeCheck)].slice(
    0,
    limit,
  )
}
