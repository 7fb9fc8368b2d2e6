import { uniq } from 'es-toolkit'
import pMap from 'p-map'
import type { Books } from '../../books/records/books.js'
import { allocationItems } from '../../books/records/budgets.js'
import { channelRef, creditRef, depositRef, fundsOf } from '../../books/records/funding.js'
import type { Entry } from '../../books/records/transactions.js'
import { campaignsList, latestDraws } from '../../money/stakes/lists.js'
import { cursorAt, historyQuery, latestEntries } from '../../money/transactions/history.js'
import type { Items } from '../../platform/store/items.js'
import { Refusal } from '../../protocol/refusal.js'
import { runsToDeadline } from '../../protocol/transaction.js'
import {
  movementOfAllocation,
  movementOfCredit,
  movementOfDeposit,
  movementsOfChannel,
  movementsOfDraw,
  movementsOfEntry,
  type Movement,
} from './movements.js'

/** About what one request can read in its time. */
const MOST_READ = 50_000
const PAGE = 1000

/** All of an address's movements before a time, oldest first. The opening balances follow from the earlier ones. */
export async function collectMovements({ store, broker }: Books, address: string, before: number): Promise<Movement[]> {
  const unitPrice = BigInt(broker.unitPrice)
  let read = 0
  function counted<T>(items: T[]): T[] {
    read += items.length + 1
    if (read > MOST_READ)
      throw new Refusal('range_too_large', `The key has over ${MOST_READ} movements before that end. Use GET /history.`)
    return items
  }
  const funds = async <T>(kind: Items<T>): Promise<T[]> =>
    counted(await store.lookUp(kind, historyQuery(fundsOf(address), before), MOST_READ))
  async function* entries(readPage: (cursor: string) => Promise<Entry[]>): AsyncGenerator<Entry> {
    for (let last: Pick<Entry, 'acceptedAt' | 'id'> | undefined = { acceptedAt: before, id: '0'.repeat(64) }; last;) {
      const page: Entry[] = counted(await readPage(cursorAt(last)))
      yield* page
      last = page[PAGE - 1]
    }
  }

  const [deposits, credits, channels, allocations] = await Promise.all([
    funds(depositRef),
    funds(creditRef),
    funds(channelRef),
    funds(allocationItems),
  ])
  const movements = [
    ...deposits.map(movementOfDeposit),
    ...credits.map(movementOfCredit),
    ...channels.flatMap(movementsOfChannel),
    ...allocations.map(movementOfAllocation),
  ]
  const drawLists = uniq(allocations.map(({ campaign }) => campaignsList(campaign)))
  const ofEntries: Movement[] = []
  for await (const entry of entries(cursor => latestEntries(store, address, PAGE, cursor))) {
    ofEntries.push(...movementsOfEntry(entry, unitPrice))
    if (runsToDeadline(entry.type)) drawLists.push(entry.id)
  }
  const addDraws = async (list: string): Promise<void> => {
    for await (const entry of entries(cursor => latestDraws(store, list, PAGE, cursor)))
      ofEntries.push(...movementsOfDraw(entry, unitPrice))
  }
  await pMap(drawLists, addDraws, { concurrency: 16 })
  // Within one millisecond, money comes before it goes.
  const isPayout = ({ type }: Movement): number => Number(type === 'payout')
  return [...movements, ...ofEntries]
    .filter(({ time }) => time < before)
    .sort((a, b) => a.time - b.time || isPayout(a) - isPayout(b))
}
