import { items, type Queued } from '../../platform/store/items.js'
import { update, type Write } from '../../platform/store/writes.js'
import type { LastRequests } from './last-requests.js'

/** Where an address's payouts go. It is on the queue while its earnings may be due to be paid out by themselves. */
export interface Payee extends LastRequests, Queued<'payees'> {
  /** As its owner gave it. */
  destination?: string
  minDrops?: string
  /** The key that its latest award named. */
  publicKey?: string
  /** The time of the latest automatic payout. */
  paidAt?: number
  /** How often an automatic payout has found that its own address does not exist. */
  failures?: number
}

export const payeeRef = items<Payee>('books', 'payee')

/** Goes with each write that raises earnings. */
export const earningsRose = (address: string, now: number, more: Pick<Payee, 'publicKey'> = {}): Write =>
  update(payeeRef(address), { set: { ...more, queue: 'payees', due: now } })
