// A payout to a bank is an ordinary one to the operator's own address. Once it has settled, the operator owes a transfer.
import { BANK_STATES } from '../../../../schemas/bank.js'
import type { Metadata } from '../../../../schemas/resources.js'
import type { Settings } from '../../../../schemas/settings.js'
import type { Books } from '../../books/records/books.js'
import type { OnStatement } from '../../books/records/funding.js'
import { transactionOf, type Entry } from '../../books/records/transactions.js'
import { items, type Queued } from '../../platform/store/items.js'
import { insert, type Write } from '../../platform/store/writes.js'
import { coinOf, type WithAsset } from '../../protocol/currency.js'
import { Refusal } from '../../protocol/refusal.js'
import { movementOf } from '../../protocol/transaction.js'

export type BankState = (typeof BANK_STATES)[number]

/** Only the settlement of its payout makes one. It holds no personal data: see copies.ts. */
export interface BankPayout extends Queued<`bank#${BankState}`>, OnStatement {
  payout: string
  accountKey: string
  drops: bigint
  state: BankState
  /** It starts at 1, and rises each time that a returned transfer is exported again. */
  attempt: number
  /** The reference of the last export that had it. */
  file?: string
  /** The ID of the bank account that its customer had when it was returned. Any other makes it due again. */
  returnedWith?: string
  /** The operator's latest marks, so that a repeat which comes late changes nothing. */
  marks?: { name: string; attempt: number }[]
}

export const bankPayoutRef = items<BankPayout>('books', 'bank-payout')
export const bankPayoutsOf = (address: string): string => `bank#${address}`

/** Each state has its queue. The sent ones are listed with the latest first. */
export const inState = (state: BankState, since: number): Pick<BankPayout, 'state' | 'queue' | 'due'> => ({
  state,
  queue: `bank#${state}`,
  due: state === 'sent' ? -since : since,
})

/** Add this to the write that settles a payout. */
export function becomingDue(entry: Entry, now: number): Write[] {
  if (!entry.bank) return []
  const { amount: drops } = movementOf(transactionOf(entry))
  const listed = { party: bankPayoutsOf(entry.party), acceptedAt: entry.acceptedAt }
  const owed = { payout: entry.id, accountKey: entry.bank.accountKey, drops, attempt: 1 }
  return [insert(bankPayoutRef(entry.id), { ...owed, ...listed, ...inState('due', now) })]
}

/** Nothing unless the broker pays to banks. */
export function bankPayoutTerms(
  { bankPayoutAddress, minBankPayout = '1' }: Settings,
  broker: WithAsset,
): Metadata['bankPayouts'] {
  if (!bankPayoutAddress || !broker.asset) return undefined
  const coin = coinOf(broker)
  return { address: bankPayoutAddress, minDrops: String(((BigInt(minBankPayout) + coin - 1n) / coin) * coin) }
}

export function requireBankPayouts({ runtime, broker }: Books): NonNullable<Metadata['bankPayouts']> {
  const terms = bankPayoutTerms(runtime.settings, broker)
  if (!terms) throw new Refusal('no_bank_payouts', 'This broker makes no payouts to a bank.')
  return terms
}
