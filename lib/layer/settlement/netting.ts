import type { Books } from '../books/books.js'
import { queueFor } from '../books/broker.js'
import { addToAdvance, advanceOf, prepaidShare } from '../brake/advances.js'
import { isStoppedBy, readPause } from '../brake/pause.js'
import { isCollection } from '../funding/ledger-objects.js'
import { obstacleTo } from '../ledger/receiver.js'
import { least, sum } from '../protocol/amounts.js'
import { settlementIntent } from '../protocol/builders.js'
import { merkleRoot } from '../protocol/merkle.js'
import { SECOND } from '../protocol/time.js'
import { FEE, movementOf, XRP, type Movement } from '../protocol/transaction.js'
import { eachApart } from '../runtime/handler.js'
import { chunk, groupBy } from '../runtime/lists.js'
import { randomId } from '../runtime/runtime.js'
import { unchanged } from '../store/conditions.js'
import type { Stored } from '../store/items.js'
import { isOn } from '../store/queues.js'
import { update } from '../store/writes.js'
import { MAX_IN_FLIGHT } from '../submitter/outbox.js'
import { enqueue } from '../submitter/records.js'
import type { Submitter } from '../submitter/submitter.js'
import { entryRef, transactionOf, type Entry } from '../transactions/records.js'
import { hold } from './holds.js'
import { admitPayouts } from './payouts.js'

/** With the submission and the day's two totals, this fits one DynamoDB transaction. */
const MAX_MEMBERS = 90
/** However many debts wait, vouchers must be redeemed in time. */
const KEPT_FOR_COLLECTIONS = 5
const OWED_PAGE = 2000
const HELD_PAGE = 500
/** A new debt bears another machine's time. */
export const CLOCK_SKEW = SECOND

export type Debt = Stored<Entry> & { movement: Movement }

/** Debts with one receiver and one asset. */
interface Group {
  route: Movement
  debts: Debt[]
}

async function findGroups({ store, runtime }: Books, room: number): Promise<Group[]> {
  const [owed, held] = await Promise.all([
    store.queued(entryRef, 'owed', OWED_PAGE, runtime.now() + CLOCK_SKEW),
    store.queued(entryRef, 'held', HELD_PAGE, runtime.now()),
  ])
  const distinct = new Map(
    [...owed, ...held].map(entry => [entry.id, { ...entry, movement: movementOf(transactionOf(entry)) }]),
  )
  const byRoute = groupBy([...distinct.values()], ({ movement: { to, asset }, isReleased = false }) =>
    asset === FEE ? FEE : `${to} ${asset} ${isReleased}`,
  )
  const groups = [...byRoute.values()].map(debts => ({ route: (debts[0] as Debt).movement, debts }))
  const isNew = ({ debts }: Group): boolean => debts.some(debt => isOn('owed', debt))
  // Each kind has its own share of a round, so that neither can starve the other.
  return [...groups.filter(isNew).slice(0, room), ...groups.filter(group => !isNew(group)).slice(0, room)]
}

/** One write makes the debts members of a new submission, or fails if any of them was touched meanwhile. */
async function claim(books: Books, { route, debts }: Group, dailyLimit?: bigint): Promise<string[]> {
  const { runtime, store } = books
  const [id, members] = [randomId(runtime), debts.map(debt => debt.id)]
  const owed = sum(debts.map(debt => debt.movement.amount))
  const prepaid = await prepaidShare(books, { ...route, amount: owed })
  const amount = owed - prepaid
  // With nothing left to send, the ledger still gets the members' root.
  const intent = settlementIntent({ ...route, amount, asset: amount > 0n ? route.asset : FEE }, merkleRoot(members))
  const advance = prepaid > 0n ? advanceOf(books.broker, { ...route, amount: -prepaid }) : undefined
  const spending = route.asset === XRP ? { drops: amount, dailyLimit, party: route.to } : undefined
  const claims = debts.map(debt =>
    update(
      entryRef(debt.id),
      {
        set: {
          status: 'pending',
          reason: undefined,
          queue: queueFor(books, 'claimed', debt.id),
          due: debt.acceptedAt,
          submissionId: id,
        },
      },
      unchanged(debt),
    ),
  )
  const offset = advance ? [addToAdvance(advance)] : []
  return (await store.tryWrite(
    ...claims,
    ...offset,
    ...enqueue('books', runtime.now(), { id, intent, members, advance }, spending),
  ))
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
  const { runtime, store, ledger } = books
  const [open, pause] = await Promise.all([submitter.open(), readPause(store)])
  const room =
    MAX_IN_FLIGHT -
    KEPT_FOR_COLLECTIONS -
    open.filter(submission => !isStoppedBy(pause, submission) && !isCollection(submission)).length
  const groups = room > 0 ? await findGroups(books, room) : []
  // While the fee is too high, unclaimed debts go on netting.
  if (groups.length === 0 || (await submitter.affordableFee()) === undefined) return []
  const receivable = await eachApart(runtime, 'check a receiver', groups, async group => {
    const obstacle =
      pause.payouts && group.route.asset === XRP
        ? { code: 'paused' }
        : await ledger.use(server => obstacleTo(server, group.route))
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
