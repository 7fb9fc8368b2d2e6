import { chunk, groupBy, partition, uniqBy } from 'es-toolkit'
import { NETTED } from '../../../../schemas/storage.js'
import { isOfEarnings } from '../../books/balances/effects.js'
import { isStoppedBy, readPause, type Pause } from '../../books/brake/pause.js'
import { addToAdvance, advanceOf, prepaidShare } from '../../books/records/advances.js'
import type { Books } from '../../books/records/books.js'
import { queueFor } from '../../books/records/broker.js'
import { entryRef, transactionOf } from '../../books/records/transactions.js'
import { MAX_IN_FLIGHT } from '../../books/submitter/outbox.js'
import { enqueue, enqueuePayout } from '../../books/submitter/records.js'
import type { Submitter } from '../../books/submitter/submitter.js'
import { obstacleToUnits } from '../../platform/ledger/receiver.js'
import { randomId } from '../../platform/runtime/runtime.js'
import { eachApart } from '../../platform/runtime/work.js'
import { isOn } from '../../platform/store/queues.js'
import { remove, unchanged, update } from '../../platform/store/writes.js'
import { isSameDestination } from '../../protocol/address.js'
import { least, sum } from '../../protocol/amounts.js'
import { settlementIntent, unitsAmount } from '../../protocol/builders.js'
import { isCollection } from '../../protocol/ledger-objects.js'
import { merkleRoot } from '../../protocol/merkle.js'
import { SECOND } from '../../protocol/time.js'
import { isPayout, movementOf, movesOnLedger, partyOf, type Movement } from '../../protocol/transaction.js'
import { BANK_ADDRESS_UNUSABLE, setAside, type Debt } from './held.js'
import { admitPayouts, type Admission } from './payouts.js'
import { releaseRef } from './releases.js'
import { assetNameOf } from '../../protocol/currency.js'
import { paymentAmounts, costAt } from '../../protocol/issued.js'

/** This many members fit into one write with their submission. A payout needs two items, because of its release. */
const MAX_MEMBERS = 90
const MAX_PAYOUTS = MAX_MEMBERS / 2
/** These places in flight are kept free, so that vouchers are redeemed in time however many debts wait. */
const KEPT_FOR_COLLECTIONS = 5
const OWED_PAGE = 2000
const HELD_PAGE = 500
/** A new debt's time comes from another function's clock, which may be a little ahead. */
export const CLOCK_SKEW = SECOND

/** Debts that can share a ledger transaction. */
interface Group {
  route: Movement
  debts: Debt[]
}

type Share = Omit<Admission, 'debt'> & { rate: bigint }

/** Debts that move nothing on the ledger share one memo. Others must agree in party, destination, tag, asset, and whether they go on to a bank. */
const routeOf = ({ party, movement, bank }: Debt): string =>
  movesOnLedger(movement) ? `${party} ${movement.to} ${movement.tag} ${movement.asset} ${Boolean(bank)}` : 'memo'

async function findGroups(books: Books, room: number): Promise<Group[]> {
  const { store, runtime } = books
  const [owed, held] = await Promise.all([
    store.queued(entryRef, 'owed', OWED_PAGE, runtime.now() + CLOCK_SKEW),
    store.queued(entryRef, 'held', HELD_PAGE, runtime.now()),
  ])
  const debts = uniqBy([...owed, ...held], ({ id }) => id).map((entry): Debt => {
    const transaction = transactionOf(entry)
    return {
      ...entry,
      party: partyOf(transaction),
      movement: movementOf(transaction),
      isOfEarnings: isOfEarnings(transaction),
    }
  })
  // Only a stolen role can write an invalid debt. A negative one would lower the day's total, so none is netted.
  const isValid = ({ movement }: Debt): boolean =>
    movement.amount > 0n && (!isPayout(books.broker, movement) || movement.asset === assetNameOf(books.broker))
  const [valid, invalid] = partition(debts, isValid)
  await setAside(books, invalid, 'invalid_amount')
  const byRoute = groupBy(valid, routeOf)
  const groups = Object.values(byRoute).map(debts => ({ route: (debts[0] as Debt).movement, debts }))
  const [fresh, retried] = partition(groups, ({ debts }) => debts.some(debt => isOn('owed', debt)))
  // New and retried debts each get their own share of a round, so that neither can starve the other.
  return [...fresh.slice(0, room), ...retried.slice(0, room)]
}

/**
 * One write makes the debts members of a new submission, or fails if any of them was touched meanwhile.
 * @param share For payouts: how they count toward the day, and what the issuer charges.
 */
async function net(books: Books, { route, debts }: Group, share?: Share): Promise<string[]> {
  const { runtime, store } = books
  const id = randomId(runtime)
  const members = debts.map(debt => debt.id)
  const now = runtime.now()
  const owed = sum(debts.map(debt => debt.movement.amount))
  const { party } = debts[0] as Debt
  const prepaid = await prepaidShare(books, { ...route, amount: owed }, party)
  const amount = owed - prepaid
  const amounts = share
    ? paymentAmounts(books.broker, amount, share.rate)
    : { Amount: unitsAmount(route.asset, amount) }
  const intent = settlementIntent({ ...route, amount }, amounts, merkleRoot(members), party)
  const advance = prepaid > 0n ? advanceOf(books.broker, { ...route, amount: -prepaid }, party) : undefined
  const writes = debts.map(debt => {
    const queued = { queue: queueFor(books, NETTED, debt.id), due: debt.acceptedAt }
    const set = { ...queued, status: 'pending', reason: undefined, submissionId: id } as const
    return update(entryRef(debt.id), { set }, unchanged(debt))
  })
  if (advance) writes.push(addToAdvance(advance))
  const request = { id, intent, members, advance }
  if (share) {
    const payout = { ...share, party, drops: costAt(share.rate, amount), counted: least([share.counted, amount]) }
    writes.push(...enqueuePayout(now, request, payout), ...members.map(member => remove(releaseRef(member))))
  } else writes.push(...enqueue('books', now, request))
  return (await store.tryWrite(...writes)) ? [id] : []
}

const batchesOf = ({ route, debts }: Group): Group[] => chunk(debts, MAX_MEMBERS).map(debts => ({ route, debts }))

/** Payouts are netted one after the other, since all change the day's total. The lowest ceiling goes first. */
async function netPayouts(books: Books, submitter: Submitter, payouts: Debt[]): Promise<string[]> {
  if (payouts.length === 0) return []
  const rate = await books.ledger.use(server => books.asset.rateFor(server, books.broker.address))
  if (typeof rate === 'string') {
    await setAside(books, payouts, rate)
    return []
  }
  const byReceiver = groupBy(await admitPayouts(books, submitter, payouts, rate), ({ debt }) => routeOf(debt))
  const batches = Object.values(byReceiver)
    .flatMap(admitted => chunk(admitted, MAX_PAYOUTS))
    .map(admitted => ({
      debts: admitted.map(({ debt }) => debt),
      circle: (admitted[0] as Admission).circle,
      counted: sum(admitted.map(({ counted }) => counted)),
      exempt: sum(admitted.map(({ exempt }) => exempt)),
      ceiling: least(admitted.map(({ ceiling }) => ceiling)),
    }))
  const ids: string[] = []
  for (const { debts, ...share } of batches.sort((a, b) => Number(a.ceiling - b.ceiling)))
    ids.push(...(await net(books, { route: (debts[0] as Debt).movement, debts }, { ...share, rate })))
  return ids
}

async function reasonToWait(books: Books, pause: Pause, { route, debts }: Group): Promise<string | undefined> {
  const isMoney = isPayout(books.broker, route)
  if ((pause.all && movesOnLedger(route)) || (pause.payouts && isMoney)) return 'paused'
  const amount = sum(debts.map(({ movement }) => movement.amount))
  const obstacle = await books.ledger.use(server =>
    isMoney ? books.asset.obstacleTo(server, { ...route, amount }) : obstacleToUnits(server, route),
  )
  if (!debts[0]?.bank) return obstacle?.code
  // The operator pays such a payout by bank too, so it must never go to any other address than the operator's.
  const isOperators = isSameDestination(books.runtime.settings.bankPayoutAddress, { address: route.to, tag: route.tag })
  return obstacle || !isOperators ? BANK_ADDRESS_UNUSABLE : undefined
}

/** Nets what the broker owes into submissions, and holds what cannot be sent. Returns the new submissions' IDs. */
export async function netOwed(books: Books, submitter: Submitter): Promise<string[]> {
  const { runtime, broker, store } = books
  const [open, pause] = await Promise.all([submitter.open(), readPause(store)])
  const room =
    MAX_IN_FLIGHT -
    KEPT_FOR_COLLECTIONS -
    open.filter(submission => !isStoppedBy(pause, submission) && !isCollection(submission)).length
  const groups = room > 0 ? await findGroups(books, room) : []
  // While the fee is too high, nothing is netted, so more debts will share a settlement later.
  if (groups.length === 0 || (await submitter.affordableFee()) === undefined) return []
  const receivable = await eachApart(runtime, 'check a receiver', groups, async group => {
    const reason = await reasonToWait(books, pause, group)
    if (reason) await setAside(books, group.debts, reason)
    return reason ? [] : [group]
  })
  const [ofMoney, ofUnits] = partition(receivable.flat(), ({ route }) => isPayout(broker, route))
  const ids = await eachApart(runtime, 'net a settlement', ofUnits.flatMap(batchesOf), batch => net(books, batch))
  const payouts = ofMoney.flatMap(({ debts }) => debts)
  return [...ids.flat(), ...(await netPayouts(books, submitter, payouts))]
}
