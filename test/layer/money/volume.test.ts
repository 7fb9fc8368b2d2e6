import { expect, test } from 'vitest'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { brokerRef } from '../../../lib/layer/books/records/broker.js'
import { entryRef } from '../../../lib/layer/books/records/transactions.js'
import { submissionRef } from '../../../lib/layer/books/submitter/records.js'
import { buildReport } from '../../../lib/layer/operations/reports/report.js'
import { repairReports } from '../../../lib/layer/operations/reports/roll-up.js'
import { update } from '../../../lib/layer/platform/store/writes.js'
import { stakedScene } from '../../support/scenes.js'
import { HOUR, requests } from '../../support/wire.js'

const scene = stakedScene()

async function acceptPays(rig, stake, emitter, count, event) {
  const pays = []
  while (pays.length < count) pays.push(await rig.accept(emitter, await rig.payRequest(stake, emitter, event)))
  return pays
}
const statusOf = async (rig, transaction) => (await rig.read(transaction)).settlement.status

test('an upgraded broker shards after an hour, and its queues and reports take in both kinds of key', async () => {
  const { rig, emitter, stake } = await scene()
  await rig.store.write(update(brokerRef, { set: { shardedFrom: undefined } }))
  await rig.run('setup')
  rig.configure()
  const early = await acceptPays(rig, stake, emitter, 2)
  rig.advanceClock(HOUR)
  const late = await acceptPays(rig, stake, emitter, 12)
  const queuesOf = async pays =>
    new Set(
      (await rig.store.getMany(pays.map(({ transactionId }) => entryRef(transactionId)))).map(({ queue }) => queue),
    )
  expect([[...(await queuesOf(early))], (await queuesOf(late)).has('owed'), (await queuesOf(late)).size > 1]).toEqual([
    ['owed'],
    false,
    true,
  ])

  await rig.tick(2)
  const settled = await Promise.all([...early, ...late].map(pay => rig.read(pay)))
  expect(new Set(settled.map(({ settlement }) => `${settlement.status} ${settlement.hash}`)).size).toBe(1)
  const books = await openBooks(rig.runtime)
  await repairReports(books)
  await repairReports(books)
  for (const timeIncrement of ['all', 'second']) {
    const { results } = await buildReport(books, { timeIncrement })
    expect(results.filter(({ type }) => type === 'pay').reduce((sum, { count }) => sum + count, 0)).toBe(14)
  }
})

test('members that an older release left unbooked on a shard are booked after the next upgrade', async () => {
  const { rig, emitter, stake } = await scene()
  const [pay] = await acceptPays(rig, stake, emitter, 1)
  await rig.tick()
  rig.closeLedger()
  await rig.dies('settle', /TransactWriteItems.*"settled"/)
  const { submissionId } = await rig.store.get(entryRef(pay.transactionId))
  await rig.store.write(update(submissionRef('books', submissionId), { set: { queue: undefined, due: undefined } }))
  await rig.run('migrate')
  await rig.reaches(pay, 'settled')
  expect(await rig.findings()).toEqual([])
})

test('small debts net until their window ends, and large ones and buys do not wait', async () => {
  const { rig, emitter, depositor, stake } = await scene({ nettingSeconds: 3600, smallDebt: '100000' })
  rig.advanceClock(HOUR - (rig.clock.time % HOUR))
  const small = await acceptPays(rig, stake, emitter, 1)
  const urgent = [
    ...(await acceptPays(rig, stake, emitter, 1, 'opt-in')),
    await rig.accept(depositor, requests.buy(depositor, 1)),
  ]
  await rig.tick(2)
  rig.advanceClock(HOUR / 2)
  small.push(...(await acceptPays(rig, stake, emitter, 1)))
  await rig.tick(2)
  expect(await Promise.all([...small, ...urgent].map(one => statusOf(rig, one)))).toEqual([
    'pending',
    'pending',
    'settled',
    'settled',
  ])
  expect((await rig.http('GET', '/health')).status).toBe(200)

  rig.advanceClock(HOUR / 2)
  const [first, second] = [await rig.reaches(small[0], 'settled'), await rig.read(small[1])]
  expect(second.settlement.hash).toBe(first.settlement.hash)
})

test('no two writes of the jobs are on one item at once', async () => {
  const { rig, depositor, emitter, stake, buy } = await scene()
  for (let count = 0; count < 3; count++) await rig.staked(depositor, 5, buy)
  for (const party of [emitter, depositor]) {
    await acceptPays(rig, stake, party, 2)
    await rig.accept(party, requests.buy(party, 1, 'fee'))
    await rig.run('settle')
    await acceptPays(rig, stake, party, 2)
    await rig.run('settle')
  }
  const [call, writing, overlapping] = [rig.aws.call.bind(rig.aws), new Set(), []]
  rig.aws.call = async (caller, target, body) => {
    const keys = (JSON.parse(body).TransactItems ?? [])
      .flatMap(Object.values)
      .map(({ Key, Item = Key }) => Item.pk.S + Item.sk.S)
    overlapping.push(...keys.filter(key => writing.has(key)))
    keys.forEach(key => writing.add(key))
    return call(caller, target, body).finally(() => keys.forEach(key => writing.delete(key)))
  }
  rig.advanceClock(49 * HOUR)
  await rig.tick(3)
  expect([overlapping, (await rig.balances(depositor)).owedUnits]).toEqual([[], '0'])
})
