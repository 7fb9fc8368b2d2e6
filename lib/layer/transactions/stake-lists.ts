import type { Transaction } from '../../../schemas/transaction.js'
import { campaignOf } from '../campaigns/records.js'
import { CAMPAIGN } from '../protocol/builders.js'
import { causeOf } from '../protocol/transaction.js'
import { items, sortKey, type Ref, type Stored } from '../store/items.js'
import type { Store } from '../store/store.js'
import { insert, type Write } from '../store/writes.js'
import { entryRef, type Entry } from './records.js'

/** Leads from a consent or a campaign to its stakes, by deadline, and from a stake to what drew on it, by time. */
interface Listed {
  transactionId: string
}

const stakeLists = items<Listed>('books', 'stakes')
const drawLists = items<Listed>('books', 'draws')

/** A consent is its oracle's, whereas a campaign's ID is bound to one oracle. */
export const consentsList = (oracleId: string, consent: string): string => `${oracleId}#${consent}`
export const campaignsList = (campaign: string): string => `${CAMPAIGN}#${campaign}`

export function listOf(stake: Transaction): string {
  const { brokerId = '', reference = '' } = stake.contract.oracles[0] ?? {}
  return campaignOf(stake) ? campaignsList(reference) : consentsList(brokerId, reference)
}

export const stakeListing = (list: string, { transactionId, contract }: Transaction): Ref<Listed> =>
  stakeLists(list, `${sortKey(contract.deadline)}#${transactionId}`)

/** Nothing for a transaction that draws on no stake. */
export const drawListing = (transaction: Transaction, acceptedAt: number): Ref<Listed> | undefined =>
  transaction.coins.token?.order === '2'
    ? drawLists(causeOf(transaction), `${sortKey(acceptedAt)}.${transaction.transactionId}`)
    : undefined

/** The writes that put a new transaction on its list, if it has one. */
export function listings(transaction: Transaction, acceptedAt: number): Write[] {
  const ref =
    transaction.type === 'stake' ? stakeListing(listOf(transaction), transaction) : drawListing(transaction, acceptedAt)
  return ref ? [insert(ref, { transactionId: transaction.transactionId })] : []
}

const entriesOf = (store: Store, listed: Listed[]): Promise<Stored<Entry>[]> =>
  store.getExisting(listed.map(({ transactionId }) => entryRef(transactionId)))

const MOST_STAKES = 2000

/** The stakes whose deadline is after `time`, earliest first. */
export async function stakesOn(store: Store, list: string, time = -1): Promise<Stored<Entry>[]> {
  return entriesOf(store, await store.partition(stakeLists(list), [sortKey(time + 1), '~'], MOST_STAKES))
}

/** Those that can pay now. */
export const runningStakes = async (store: Store, list: string, now: number): Promise<Stored<Entry>[]> =>
  (await stakesOn(store, list, now)).filter(({ status, remaining }) => status === 'settled' && remaining)

/** What drew on a stake, newest first, from just after a cursor. */
export async function latestDraws(
  store: Store,
  stakeId: string,
  limit: number,
  cursor?: string,
): Promise<Stored<Entry>[]> {
  const [acceptedAt, id] = cursor?.split('.') ?? []
  const before = cursor ? `${sortKey(Number(acceptedAt))}.${id}` : '~'
  const listed = await store.partition(drawLists(stakeId), ['0', before], limit + 1, { descending: true })
  return entriesOf(store, listed.filter(({ sk }) => sk !== before).slice(0, limit))
}
