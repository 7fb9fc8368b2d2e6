import type { Books } from '../books/books.js'
import { obstacleTo } from '../ledger/receiver.js'
import { settlementIntent } from '../protocol/builders.js'
import { sum } from '../protocol/ledger-record.js'
import { merkleTree } from '../protocol/merkle.js'
import { FEE, movementOf, XRP, type Movement } from '../protocol/transaction.js'
import { eachApart } from '../runtime/handler.js'
import { chunk, groupBy } from '../runtime/lists.js'
import { nextTry } from '../runtime/retry.js'
import { randomId } from '../runtime/runtime.js'
import { unchanged } from '../store/conditions.js'
import type { Stored } from '../store/items.js'
import { update, type Write } from '../store/writes.js'
import { MAX_IN_FLIGHT } from '../submitter/outbox.js'
import { dayOf, enqueue, outflowRef } from '../submitter/records.js'
import type { Submitter } from '../submitter/submitter.js'
import { entryRef, transactionOf, type Entry } from '../transactions/records.js'

/** With the submission and the day's outflow, this fits one DynamoDB transaction. */
const MAX_MEMBERS = 90
const OWED_PAGE = 2000
const HELD_PAGE = 500

type Debt = Stored<Entry> & { movement: Movement }

/** Debts with one receiver and one asset. */
interface Group {
  route: Movement
  debts: Debt[]
}

/** Sets a debt aside, for longer each time. */
export function hold(entry: Stored<Entry>, reason: string, now: number): Write {
  const { failures = 0 } = entry
  const set = {
    status: 'held',
    reason,
    queue: 'held',
    due: nextTry(now, failures),
    failures: failures + 1,
    submissionId: undefined,
  } as const
  return update(entryRef(entry.id), { set }, unchanged(entry))
}

const holdAll = ({ store, runtime }: Books, debts: Debt[], reason: string): Promise<number> =>
  store.writeEach(debts.map(debt => [hold(debt, reason, runtime.now())]))

async function findGroups({ store, runtime }: Books, room: number): Promise<Group[]> {
  const [owed, held] = await Promise.all([
    store.queued<Entry>('books', 'owed', OWED_PAGE),
    store.queued<Entry>('books', 'held', HELD_PAGE, runtime.now()),
  ])
  const distinct = new Map(
    [...owed, ...held].map(entry => [entry.id, { ...entry, movement: movementOf(transactionOf(entry)) }]),
  )
  const byRoute = groupBy([...distinct.values()], ({ movement: { to, asset } }) =>
    asset === FEE ? FEE : `${to} ${asset}`,
  )
  const groups = [...byRoute.values()].map(debts => ({ route: (debts[0] as Debt).movement, debts }))
  const isNew = ({ debts }: Group): boolean => debts.some(({ queue }) => queue === 'owed')
  // Each kind has its own share of a round, so that neither can starve the other.
  return [...groups.filter(isNew).slice(0, room), ...groups.filter(group => !isNew(group)).slice(0, room)]
}

/** Why each payout that the daily limit or the broker's XRP does not cover must wait. */
function uncovered(payouts: Debt[], budget: { allowance: bigint; funds: bigint }): Map<Debt, string> {
  const reasons = new Map<Debt, string>()
  let spent = 0n
  for (const payout of payouts) {
    const total = spent + payout.movement.amount
    if (total > budget.allowance) reasons.set(payout, 'daily_limit')
    else if (total > budget.funds) reasons.set(payout, 'insufficient_funds')
    else spent = total
  }
  return reasons
}

/** Holds the payouts that must wait, and returns the groups without them. */
async function holdUncovered({ runtime, store }: Books, submitter: Submitter, groups: Group[]): Promise<Group[]> {
  const payouts = groups.filter(({ route }) => route.asset === XRP).flatMap(({ debts }) => debts)
  if (payouts.length === 0) return groups
  const paidToday = (await store.get(outflowRef('books', dayOf(runtime.now()))))?.drops ?? 0n
  const allowance = BigInt(runtime.settings.dailyPayoutLimit) - paidToday
  const reasons = uncovered(payouts, { allowance, funds: await submitter.freeDrops() })
  await store.writeEach([...reasons].map(([payout, reason]) => [hold(payout, reason, runtime.now())]))
  return groups.map(({ route, debts }) => ({ route, debts: debts.filter(debt => !reasons.has(debt)) }))
}

/** One write makes the debts members of a new submission, or fails if any of them was touched meanwhile. */
async function claim({ runtime, store }: Books, { route, debts }: Group): Promise<string[]> {
  const [id, members] = [randomId(runtime), debts.map(debt => debt.id)]
  const amount = sum(debts.map(debt => debt.movement.amount))
  const intent = settlementIntent({ ...route, amount }, merkleTree(members).root)
  const spending =
    route.asset === XRP ? { drops: amount, dailyLimit: BigInt(runtime.settings.dailyPayoutLimit) } : undefined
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

/** Nets what the broker owes into submissions, and holds what cannot be sent. Returns the new submissions' IDs. */
export async function claimOwed(books: Books, submitter: Submitter): Promise<string[]> {
  const { runtime, ledger } = books
  const room = MAX_IN_FLIGHT - (await submitter.open()).length
  const groups = room > 0 ? await findGroups(books, room) : []
  // While the fee is too high, unclaimed debts go on netting.
  if (groups.length === 0 || (await submitter.affordableFee()) === undefined) return []
  const receivable = await eachApart(runtime, 'check a receiver', groups, async group => {
    const obstacle = await ledger.use(server => obstacleTo(server, group.route))
    if (obstacle) await holdAll(books, group.debts, obstacle.code)
    return obstacle ? [] : [group]
  })
  const batches = (await holdUncovered(books, submitter, receivable.flat())).flatMap(({ route, debts }) =>
    chunk(debts, MAX_MEMBERS).map(debts => ({ route, debts })),
  )
  return (await eachApart(runtime, 'claim a settlement', batches, batch => claim(books, batch))).flat()
}
