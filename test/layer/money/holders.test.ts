import pMap from 'p-map'
import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import { verifyTransactions } from '../../../lib/client/verify.js'
import { incomingRef } from '../../../lib/layer/books/records/funding.js'
import { partyRef } from '../../../lib/layer/books/records/transactions.js'
import { drain } from '../../../lib/layer/platform/store/drain.js'
import { insert } from '../../../lib/layer/platform/store/writes.js'
import { Refusal } from '../../../lib/layer/protocol/refusal.js'
import { expectRefusal } from '../../support/broker.js'
import { stakedScene } from '../../support/scenes.js'
import { newId, oracleOf, requests } from '../../support/wire.js'

const scene = stakedScene()
const nextSequence = (rig, { address }) => rig.ledger('account_info', { account: address }).account_data.Sequence

async function holderOf(rig, units, fees) {
  const party = await rig.party({ fees })
  return Object.assign(party, { buy: await rig.settle(party, requests.buy(party, units)) })
}

test.each([
  ['far ahead', () => ({ Sequence: 4_000_000_000 })],
  ['250 ahead', next => ({ Sequence: next + 250 })],
  ['used up', next => ({ Sequence: next - 1 })],
  ['a ticket that does not exist', next => ({ Sequence: 0, TicketSequence: next - 1 })],
])('a blob whose sequence is %s is refused', async (_name, changes) => {
  const { rig, depositor } = await scene()
  const signed = await rig.sign(depositor, requests.consume(depositor, 1), changes(nextSequence(rig, depositor)))
  await expectRefusal(rig, () => rig.send(signed), 400, 'sequence_unreachable')
})

test('a holder cannot promise more units than it holds, even in a race', async () => {
  const { rig, depositor } = await scene()
  const next = nextSequence(rig, depositor)
  const sign = (units, ahead) => rig.sign(depositor, requests.consume(depositor, units), { Sequence: next + ahead })
  const [first, second, rest] = [await sign(300, 1), await sign(300, 2), await sign(200, 3)]
  rig.before('consume-send', () => rig.ok(rig.send(first), 201))
  expect([await rig.outcome(rig.send(second)), await rig.outcome(rig.send(rest))]).toEqual(['insufficient_units', 201])
  expect(await rig.outcome(rig.create(requests.consume(depositor, 1)))).toBe('insufficient_units')
})

test('but units that have left do not count twice while the books catch up', async () => {
  const { rig, depositor } = await scene()
  await rig.transact(depositor, { TransactionType: 'TicketCreate', TicketCount: 1 })
  const byTicket = { Sequence: 0, TicketSequence: nextSequence(rig, depositor) - 1 }
  await rig.accept(depositor, requests.consume(depositor, 200))
  await rig.accept(depositor, requests.consume(depositor, 200), byTicket)
  await rig.run('settle')
  rig.closeLedger()
  await rig.settle(depositor, requests.consume(depositor, 100))
  expect(await rig.store.get(partyRef(depositor.address))).toMatchObject({ openBlobs: 0n, promisedUnits: 0n })
})

test('a holder’s open blobs are bounded, and a full share of stuck ones delays no honest stake', async () => {
  const { rig, depositor, buy } = await scene()
  const selfish = await holderOf(rig, 300, 300)
  const next = nextSequence(rig, selfish)
  const stuck = ahead => rig.sign(selfish, requests.consume(selfish, 1), { Sequence: next + 1 + ahead })
  const signed = await pMap(Array(201).keys(), stuck, { concurrency: 8 })
  const outcomes = await pMap(signed, consume => rig.outcome(rig.send(consume)), { concurrency: 8 })
  expect(outcomes.filter(outcome => outcome !== 201)).toEqual(['too_many_blobs'])

  const from = rig.simulator.engine.validated.index
  rig.ledgerCalls.length = 0
  const { settlement } = await rig.settle(depositor, requests.stake(depositor, buy, 1, oracleOf(rig.clientId, newId())))
  expect(settlement.ledgerIndex - from).toBe(2)
  expect(rig.ledgerCalls.filter(method => method === 'submit').length).toBeLessThan(10)
  rig.closeLedger(100)
  await rig.tick()
  expect([(await rig.balances(selfish)).feeUnits, await rig.findings()]).toEqual(['300', []])
})

test('100 stakes at once, for all of a holder’s units, all settle in a few calls', async () => {
  const { rig } = await scene()
  const holder = await holderOf(rig, 100, 100)
  const next = nextSequence(rig, holder)
  const request = requests.stake(holder, holder.buy, 1, oracleOf(rig.clientId, newId()))
  const signed = await Promise.all(
    Array.from({ length: 100 }, (_, ahead) => rig.sign(holder, request, { Sequence: next + ahead })),
  )
  await Promise.all(signed.reverse().map(stake => rig.ok(rig.send(stake), 201)))
  await rig.tick(2)
  const statuses = (await rig.history(holder)).map(({ settlement }) => settlement.status)
  expect([statuses, rig.ledgerCalls.filter(method => method === 'tx').length < 10]).toEqual([
    Array(100).fill('settled'),
    true,
  ])
})

test('items that keep failing hold up none behind them on a queue', async () => {
  const { rig } = await scene()
  await rig.store.write(...Array.from({ length: 30 }, (_, due) => insert(incomingRef(due), { queue: 'strays', due })))
  const reached = []
  await drain(
    rig.runtime,
    [incomingRef, 'strays'],
    () => true,
    async ({ due }) => (due < 29 ? Promise.reject(new Refusal('unavailable', '')) : reached.push(due)),
  )
  expect(reached).toEqual([29])
})

test('a blind stake puts only a hash of its ID on the ledger, and still verifies', async () => {
  const { rig } = await scene()
  const [client, holder] = [await rig.client(), await holderOf(rig, 2, 2)]
  const sent = [
    await client.stake(holder, { buy: holder.buy, units: 1, oracleId: rig.clientId, consent: newId(), blind: true }),
    await client.consume(holder, { units: 1, blind: true }),
  ]
  for (const { transactionId } of sent) {
    const settled = await rig.reaches(transactionId, 'settled')
    const { InvoiceID } = rig.ledger('tx', { transaction: settled.settlement.hash }).tx_json
    expect([settled.contract.blind, InvoiceID.toLowerCase()]).toEqual([
      true,
      createHash('sha256').update(transactionId, 'hex').digest('hex'),
    ])
    expect(await rig.read(InvoiceID)).toBeUndefined()
    expect((await verifyTransactions([settled], await rig.serveLedger())).filter(({ passed }) => !passed)).toEqual([])
  }
})

test('the units of a blob that has expired are free before the books know it', async () => {
  const { rig, depositor } = await scene()
  await rig.accept(depositor, requests.consume(depositor, 500), {
    LastLedgerSequence: rig.simulator.engine.validated.index + 1,
  })
  rig.closeLedger(2)
  expect(await rig.outcome(rig.create(requests.consume(depositor, 500)))).toBe(200)
})

test('the units of a blob whose ticket is unused stay promised', async () => {
  const { rig, depositor } = await scene()
  await rig.transact(depositor, { TransactionType: 'TicketCreate', TicketCount: 1 })
  const byTicket = { Sequence: 0, TicketSequence: nextSequence(rig, depositor) - 1 }
  await rig.accept(depositor, requests.consume(depositor, 500), byTicket)
  expect(await rig.outcome(rig.create(requests.consume(depositor, 1)))).toBe('insufficient_units')
})

test('a ticket is found behind pages of checks that others have written to its holder', async () => {
  const { rig, emitter } = await scene()
  const holder = await holderOf(rig, 2, 2)
  for (let checks = 0; checks < 416; checks++)
    rig.submit(emitter, { TransactionType: 'CheckCreate', Destination: holder.address, SendMax: '1' })
  const TicketSequence = rig.ledger('account_info', { account: holder.address }).account_data.Sequence + 1
  await rig.transact(holder, { TransactionType: 'TicketCreate', TicketCount: 1 })
  await rig.reaches(await rig.accept(holder, requests.consume(holder, 1), { Sequence: 0, TicketSequence }), 'settled')
  expect((await rig.balances(holder)).units).toBe('1')
})
