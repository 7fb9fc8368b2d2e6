import type { Books } from '../books/books.js'
import { obstacleTo } from '../ledger/receiver.js'
import { least, sum } from '../protocol/amounts.js'
import { settlementIntent } from '../protocol/builders.js'
import { merkleRoot } from '../protocol/merkle.js'
import { FEE, movementOf, XRP, type Movement } from '../protocol/transaction.js'
import { eachApart } from '../runtime/handler.js'
import { chunk, groupBy } from '../runtime/lists.js'
import { randomId } from '../runtime/runtime.js'
import { unchanged } from '../store/conditions.js'
import type { Stored } from '../store/items.js'
import { update } from '../store/writes.js'
import { MAX_IN_FLIGHT } from '../submitter/outbox.js'
import { enqueue } from '../submitter/records.js'
import type { Submitter } from '../submitter/submitter.js'
import { entryRef, transactionOf, type Entry } from '../transactions/records.js'
import { hold } from './holds.js'
import { admitPayouts } from './payouts.js'

/** With the submission and the day's two totals, this fits one DynamoDB transaction. */
const MAX_MEMBERS = 90
const OWED_PAGE = 2000
const HELD_PAGE = 500

export type Debt = Stored<Entry> & { movement: Movement }

/** Debts with one receiver and one asset. */
interface Group {
  route: Movement
  debts: Debt[]
}

async function findGroups({ store, runtime }: Books, room: number): Promise<Group[]> {
  const [owed, held] = await Promise.all([
    store.queued<Entry>('books', 'owed', OWED_PAGE),
    store.queued<Entry>('books', 'held', HELD_PAGE, runtime.now()),
  ])
  const distinct = new Map(
    [...owed, ...held].map(entry => [entry.id, { ...entry, movement: movementOf(transactionOf(entry)) }]),
  )
  const byRoute = groupBy([...distinct.values()], ({ movement: { to, asset }, isReleased = false }) =>
    asset === FEE ? FEE : `${to} ${asset} ${isReleased}`,
  )
  const groups = [...byRoute.values()].map(debts => ({ route: (debts[0] as Debt).movement, debts }))
  const isNew = ({ debts }: Group): boolean => debts.some(({ queue }) => queue === 'owed')
  // Each kind has its own share of a round, so that neither can starve the other.
  return [...groups.filter(isNew).slice(0, room), ...groups.filter(group => !isNew(group)).slice(0, room)]
}

/** One write makes the debts members of a new submission, or fails if any of them was touched meanwhile. */
async function claim({ runtime, store }: Books, { route, debts }: Group, dailyLimit?: bigint): Promise<string[]> {
  const [id, members] = [randomId(runtime), debts.map(debt => debt.id)]
  const amount = sum(debts.map(debt => debt.movement.amount))
  const intent = settlementIntent({ ...route, amount }, merkleRoot(members))
  const spending = route.asset === XRP ? { drops: amount, dailyLimit, party: route.to } : undefined
  const claims = debts.map(debt =>
    update(
      entryRef(debt.id),
      { set: { status: 'pending', reason: undefined, queue: 'claimed', due: debt.acceptedAt, submissionId: id } },
      unchanged(debt),
    ),
  )
  return (await store.tryWrite(...claims, ...enqueue('books', runtime.now(), { id, intent, members }, spending)))
    ? [id]
    : []
}

const batchesOf = ({ route, debts }: Group): Group[] => chunk(debts, MAX_MEMBERS).map(debts => ({ route, debts }))

/** One after the other, since all change the day's total. Those that must leave most for others go first. */
async function claimPayouts(books: Books, submitter: Submitter, groups: Group[]): Promise<string[]> {
  const ceilings = await admitPayouts(
    books,
    submitter,
    groups.flatMap(({ debts }) => debts),
  )
  const lowestCeiling = ({ debts }: Group): bigint => least(debts.map(debt => ceilings.get(debt) ?? 0n))
  const batches = groups.flatMap(({ route, debts }) =>
    batchesOf({ route, debts: debts.filter(debt => ceilings.has(debt)) }),
  )
  const claimed: string[] = []
  for (const batch of batches.sort((a, b) => Number(lowestCeiling(a) - lowestCeiling(b))))
    claimed.push(...(await claim(books, batch, batch.debts[0]?.isReleased ? undefined : lowestCeiling(batch))))
  return claimed
}

/** Nets what the broker owes into submissions, and holds what cannot be sent. Returns the new submissions' IDs. */
export async function claimOwed(books: Books, submitter: Submitter): Promise<string[]> {
  const { runtime, ledger } = books
  const room = MAX_IN_FLIGHT - (await submitter.open()).length
  const groups = room > 0 ? await findGroups(books, room) : []
  // While the fee is too high, unclaimed debts go on netting.
  if (groups.length === 0 || (await submitter.affordableFee()) === undefined) return []
  const receivable = await eachApart(runtime, 'check a receiver', groups, async group => {
    const obstacle = await ledger.use(server => obstacleTo(server, group.route))
    if (obstacle)
      await hold(
        books,
        group.debts.map(debt => [debt, obstacle.code]),
      )
    return obstacle ? [] : [group]
  })
  const ofUnits = receivable
    .flat()
    .filter(({ route }) => route.asset !== XRP)
    .flatMap(batchesOf)
  const claimed = await eachApart(runtime, 'claim a settlement', ofUnits, batch => claim(books, batch))
  const payouts = receivable.flat().filter(({ route }) => route.asset === XRP)
  return [...claimed.flat(), ...(await claimPayouts(books, submitter, payouts))]
}
