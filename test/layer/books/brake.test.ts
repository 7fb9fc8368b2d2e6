import { expect, test } from 'vitest'
import { pausing, readPause } from '../../../lib/layer/books/brake/pause.js'
import { resume } from '../../../lib/layer/books/brake/resume.js'
import { advanceRef } from '../../../lib/layer/books/records/advances.js'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { flightRef, submissionRef } from '../../../lib/layer/books/submitter/records.js'
import { REQUEST_MEMO } from '../../../lib/layer/books/submitter/request-memo.js'
import { queueRequest, requestRef } from '../../../lib/layer/operations/ledger-api/requests.js'
import { repair } from '../../../lib/layer/operations/setup/repair.js'
import { insert } from '../../../lib/layer/platform/store/writes.js'
import { payFor, stored, upgraded } from '../../releases/first-release.js'
import { Rig } from '../../support/rig.js'
import { dropSubmits, payoutOf, stakedScene } from '../../support/scenes.js'
import { HOUR, requests } from '../../support/wire.js'

const scene = stakedScene()
const payments = async rig => (await rig.sent()).filter(({ tx_json }) => tx_json.TransactionType === 'Payment').length
const unitsOf = (rig, { address }, { issuanceId }) =>
  Number(rig.ledger('ledger_entry', { mptoken: { mpt_issuance_id: issuanceId, account: address } }).node.MPTAmount ?? 0)
const withdraw = async (rig, { address }, Destination) =>
  queueRequest(await openBooks(rig.runtime), 'revenue', {
    intent: { TransactionType: 'Payment', Account: address, Destination, Amount: '500' },
    drops: 500n,
  })

/** The books of `backup`, with the ledger of now. */
async function restored(rig, backup) {
  const { ledger, now } = await rig.snapshot()
  return Rig.restore({ ...backup, ledger, now }, {})
}

/** The steps of docs/deploy.md, from a broker that runs on restored books. */
async function recover(rig) {
  await rig.run('watch-deposits')
  const books = await openBooks(rig.runtime)
  const booked = await repair(books)
  expect(await repair(books)).toEqual([])
  expect(await rig.findings()).toEqual([])
  await resume(books)
  return booked.length
}

test('a pause signs nothing that sends value, loses nothing, and goes on recording', async () => {
  const { rig, depositor, emitter, stake, metadata } = await scene()
  const netted = await rig.accept(depositor, requests.buy(depositor, 1))
  await rig.dies('settle', /Sign/)
  await withdraw(rig, metadata, depositor.address)
  await rig.store.write(pausing(rig.runtime, 'all', 'a drill'))
  const [before, credit] = [await payments(rig), BigInt(await rig.credit(emitter))]

  const pay = await rig.accept(emitter, await rig.payRequest(stake, emitter))
  await rig.event(stake, emitter, 'opt-out')
  await rig.toBroker(emitter, 77, emitter.destinationTag)
  rig.advanceClock(20_000)
  const payout = await payoutOf(rig, depositor, 2)
  await rig.tick(3)
  expect([await payments(rig), await rig.credit(emitter)]).toEqual([before, String(credit + 77n)])
  expect(await rig.http('GET', '/health')).toMatchObject({
    status: 503,
    body: { info: { paused: 'everything: a drill' } },
  })

  await resume(await openBooks(rig.runtime))
  for (const transaction of [netted, pay, payout]) await rig.reaches(transaction, 'settled')
  expect([await payments(rig), await rig.findings()]).toEqual([before + 4, []])
})

test('a payout that was netted before the audit’s pause is not signed during it', async () => {
  const { rig, depositor } = await scene()
  const payout = await payoutOf(rig, depositor, 2)
  await rig.dies('settle', /Sign/)
  await rig.store.write(pausing(rig.runtime, 'payouts', 'a drill'))
  await rig.settle(depositor, requests.buy(depositor, 1))
  expect((await rig.read(payout)).settlement.status).toBe('pending')
})

test('restored books sign nothing until they are repaired, and then pay nothing twice', async () => {
  const { rig: lost, depositor, emitter, stake, metadata } = await scene()
  const [known, later] = [await lost.payRequest(stake, emitter), await lost.payRequest(stake, emitter, 'opt-in')]
  const pay = await lost.accept(emitter, known)
  const backup = await lost.snapshot()
  await lost.reaches(pay, 'settled')
  await lost.settle(emitter, later)
  await lost.reaches(await payoutOf(lost, depositor, 20), 'settled')
  await withdraw(lost, metadata, emitter.address)
  await lost.tick(2)

  const rig = await restored(lost, backup)
  const holdings = async () => [
    unitsOf(rig, emitter, metadata),
    unitsOf(rig, depositor, metadata),
    await rig.drops(depositor),
  ]
  const [before, sent] = [await holdings(), (await rig.sent()).length]
  await rig.tick(3)
  await resume(await openBooks(rig.runtime))
  await rig.tick(3)
  expect([(await rig.sent()).length, (await readPause(rig.store)).all?.reason]).toEqual([
    sent,
    expect.stringContaining('saaap repair'),
  ])
  expect(await recover(rig)).toBe(4)

  // The emitter asks again for what the books show as unpaid, and the consumed units come up for a refund.
  await rig.reaches(pay, 'settled')
  await rig.settle(emitter, later)
  rig.advanceClock(HOUR)
  await rig.tick(4)
  await expect(withdraw(rig, metadata, emitter.address)).rejects.toThrow('Another request')
  expect([await holdings(), (await rig.store.get(requestRef('revenue'))).state]).toEqual([before, 'succeeded'])
  expect((await rig.history(depositor))[0]).toMatchObject({ type: 'refund', settlement: { status: 'settled' } })

  await rig.settle(emitter, await rig.payRequest(stake, emitter))
  expect([unitsOf(rig, emitter, metadata), await rig.findings()]).toEqual([before[0] + 5, []])
})

test('so do books from before the upgrade, even if the watcher runs first', async () => {
  const { rig: lost, emitter } = await upgraded()
  const backup = await lost.snapshot()
  const request = payFor(lost, emitter, stored.transactions.stake, stored.events.unpaid)
  await lost.settle(emitter, request)
  const { units } = await lost.balances(emitter)

  const rig = await restored(lost, backup)
  const sent = (await rig.sent()).length
  const pay = await rig.accept(emitter, request)
  await rig.tick(3)
  expect([(await rig.sent()).length, (await readPause(rig.store)).all?.reason]).toEqual([
    sent,
    expect.stringContaining('saaap repair'),
  ])
  await recover(rig)
  await rig.reaches(pay, 'settled')
  expect((await rig.balances(emitter)).units).toBe(units)
})

test('an attempt that the backup has in flight, and that another replaced, is not paid again', async () => {
  const { rig: lost, emitter, stake, metadata } = await scene()
  const pay = await lost.accept(emitter, await lost.payRequest(stake, emitter))
  lost.interfere = dropSubmits
  await lost.tick()
  const backup = await lost.snapshot()
  lost.closeLedger(21)
  lost.interfere = () => undefined
  await lost.reaches(pay, 'settled')

  const rig = await restored(lost, backup)
  await rig.tick(2)
  expect(await recover(rig)).toBe(1)
  const more = await rig.accept(emitter, await rig.payRequest(stake, emitter, 'opt-in'))
  await rig.tick()
  for (const transaction of [pay, more]) await rig.reaches(transaction, 'settled')
  expect([unitsOf(rig, emitter, metadata), await rig.findings()]).toEqual([105, []])
})

/** Restored books that have forgotten a pay of 5 units. */
async function forgetful() {
  const { rig: lost, emitter, stake } = await scene()
  const backup = await lost.snapshot()
  await lost.settle(emitter, await lost.payRequest(stake, emitter))
  const rig = await restored(lost, backup)
  return { rig, emitter, books: await openBooks(rig.runtime) }
}

test('two repairs at once book one advance', async () => {
  const { rig, emitter, books } = await forgetful()
  rig.before('operator', () => repair(books), /TransactWriteItems.*advance#/)
  await repair(books)
  expect((await rig.store.get(advanceRef(emitter.address))).drops).toBe(5000n)
})

test('a repair waits for what may still be in flight', async () => {
  const { rig, books } = await forgetful()
  const { Account, Sequence } = rig.ledger('account_info', { account: books.broker.address }).account_data
  await rig.store.write(
    insert(submissionRef('books', 'live'), {
      id: 'live',
      state: 'sent',
      attempts: [{ sequence: Sequence, lastLedger: 1e6 }],
    }),
    insert(flightRef('books', Account, Sequence), { submissionId: 'live' }),
  )
  await expect(repair(books)).rejects.toThrow('still under way')
})

test('restored books sign nothing while no server has the ledgers since their backup', async () => {
  const { rig, emitter } = await forgetful()
  rig.closeLedger(2)
  const { index } = rig.simulator.engine.validated
  rig.interfere = (method, perform) =>
    void (method === 'server_info' && (perform().info.complete_ledgers = `${index}-${index}`))
  await rig.accept(emitter, requests.buy(emitter, 1))
  await expect(rig.run('settle')).rejects.toThrow('lacks the account’s history')
})

test('but a broker that was idle since its upgrade goes on without them', async () => {
  const { rig, emitter } = await upgraded()
  rig.closeLedger(3)
  await rig.run('watch-deposits')
  const { index } = rig.simulator.engine.validated
  rig.interfere = (method, perform) =>
    void (method === 'server_info' && (perform().info.complete_ledgers = `${index}-${index}`))
  rig.configure()
  const pay = await rig.accept(emitter, payFor(rig, emitter, stored.transactions.stake, stored.events.unpaid))
  await rig.run('settle')
  rig.interfere = () => undefined
  expect([(await rig.reaches(pay, 'settled')).type, (await readPause(rig.store)).all]).toEqual(['pay', undefined])
})

test('an outsider cannot pause the broker by copying its memo', async () => {
  const { rig, emitter } = await scene()
  await rig.toBroker(emitter, 1, 0, { Memos: [{ Memo: { MemoType: REQUEST_MEMO, MemoData: 'AB' } }] })
  await rig.asThief({ TransactionType: 'AccountSet' })
  await rig.accept(emitter, requests.buy(emitter, 1))
  await rig.tick()
  expect(await readPause(rig.store)).toEqual({})
})

test('an advance comes back when the settlement that took it fails', async () => {
  const { rig: lost, emitter, stake, metadata } = await scene()
  const backup = await lost.snapshot()
  await lost.settle(emitter, await lost.payRequest(stake, emitter))
  const rig = await restored(lost, backup)
  await recover(rig)

  const pay = await rig.accept(emitter, await rig.payRequest(stake, emitter, 'opt-in'))
  rig.before('settle', () => rig.transact(emitter, { TransactionType: 'AccountSet', SetFlag: 9 }), /Sign/)
  await rig.reaches(pay, 'held')
  await rig.transact(emitter, { TransactionType: 'AccountSet', ClearFlag: 9 })
  await rig.reaches(pay, 'settled')
  expect([unitsOf(rig, emitter, metadata), await rig.findings()]).toEqual([100, []])
})

test.each([
  ['buy-send', 'credit#x'],
  ['pay-send', 'payment-ref#x'],
  ['claim-send', 'submission#x'],
  ['stake-send', 'broker'],
  ['consume-send', 'pause'],
  ['consent-batch', 'transaction#x'],
  ['payment-ref-credit', 'submission#x'],
  ['settle', 'credit#x'],
])('%s may not write %s', async (caller, pk) => {
  const { rig } = await scene()
  const Put = { TableName: rig.runtime.env.BOOKS_TABLE, Item: { pk: { S: pk }, sk: { S: '-' } } }
  for (const [operation, input] of [
    ['TransactWriteItems', { TransactItems: [{ Put }] }],
    ['PutItem', Put],
  ]) {
    const { body } = await rig.aws.call(caller, `DynamoDB_20120810.${operation}`, JSON.stringify(input))
    expect(String(body)).toContain('AccessDeniedException')
  }
})
