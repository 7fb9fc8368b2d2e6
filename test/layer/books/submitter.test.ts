import xrpl from 'xrpl'
import { expect, test } from 'vitest'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { entryRef } from '../../../lib/layer/books/records/transactions.js'
import { paymentRequestOf } from '../../../lib/layer/operations/ledger-api/payment-request.js'
import { queueRequest, requestRef } from '../../../lib/layer/operations/ledger-api/requests.js'
import { queueWithdrawal } from '../../../lib/layer/operations/ledger-api/withdrawal.js'
import { genesisWallet } from '../../../lib/local/stand-alone.js'
import { expectRefusal } from '../../support/broker.js'
import { dropSubmits, payoutOf, rpcAnswer, stakedScene } from '../../support/scenes.js'
import { HOUR, requests } from '../../support/wire.js'

const TREASURY = xrpl.Wallet.generate()
const scene = stakedScene({ paymentDestinations: [TREASURY.address], dailyPayoutLimit: '5000000000' })

const withdraw = (rig, { address }, id, value) =>
  rig.admin('POST', '/v1/payments', {
    client_resource_id: id,
    payment: {
      source_account: address,
      destination_account: TREASURY.address,
      destination_amount: { value, currency: 'XRP' },
    },
  })
const progress = (rig, id) => rig.ok(rig.admin('GET', `/v1/submissions/${id}`))
const spare = async (rig, metadata) => (await rig.drops(metadata)) - 1_200_000n

test('a payout that the broker’s XRP does not cover is held without a ledger fee, and paid once it does', async () => {
  const { rig, depositor, metadata } = await scene()
  await rig.asThief({
    TransactionType: 'Payment',
    Destination: depositor.address,
    Amount: String((await spare(rig, metadata)) - 50_000n),
  })
  const payout = await payoutOf(rig, depositor, 60)
  const before = await rig.drops(metadata)
  await rig.tick(3)
  expect([(await rig.read(payout)).settlement, await rig.drops(metadata)]).toEqual([
    { status: 'held', reason: 'insufficient_funds' },
    before,
  ])
  await rig.toBroker(depositor, 100_000)
  await rig.reaches(payout, 'settled')
})

test('a payout above the day’s limit is held until the next day', async () => {
  const { rig } = await scene({ dailyPayoutLimit: '100000' })
  const depositor = await rig.partyByTransfer()
  await rig.settle(depositor, requests.buy(depositor, 110))
  rig.advanceClock(24 * HOUR - (rig.clock.time % (24 * HOUR)))
  await rig.reaches(await payoutOf(rig, depositor, 70), 'settled')
  const second = await payoutOf(rig, depositor, 40)
  expect((await rig.reaches(second, 'held')).settlement.reason).toBe('daily_limit')
  rig.advanceClock(24 * HOUR)
  await rig.reaches(second, 'settled')
})

test('a submission ends after ten expired attempts, and gives its share of the day back', async () => {
  const { rig, metadata } = await scene({ dailyPayoutLimit: '3000000' })
  rig.advanceClock(24 * HOUR - (rig.clock.time % (24 * HOUR)))
  await rig.ok(withdraw(rig, metadata, 'first', '2'))
  expect(await rig.outcome(withdraw(rig, metadata, 'second', '2'))).toBe('daily_limit')
  rig.interfere = dropSubmits
  for (let attempts = 0; attempts < 10; attempts++) {
    await rig.run('settle')
    expect((await progress(rig, 'first')).state).toBe('pending')
    rig.closeLedger(21)
  }
  await rig.run('settle')
  expect(await progress(rig, 'first')).toMatchObject({ state: 'failed', result: 'expired' })
  await rig.ok(withdraw(rig, metadata, 'second', '2'))
})

test('a request is queued once, within the limit and the funds', async () => {
  const { rig, metadata } = await scene()
  rig.before('v1-payment-submit', () => rig.ok(withdraw(rig, metadata, 'one', '600')).then(() => rig.tick(2)))
  const outcomes = []
  for (const [id, value] of [
    ['one', '600'],
    ['one', '600'],
    ['one', '601'],
    ['two', '600'],
  ])
    outcomes.push(await rig.outcome(withdraw(rig, metadata, id, value)))
  await rig.tick(2)
  expect([outcomes, await rig.drops(TREASURY)]).toEqual([
    [200, 200, 'reference_reused', 'insufficient_funds'],
    600_000_000n,
  ])
  rig.configure({ dailyPayoutLimit: '1000' })
  rig.advanceClock(24 * HOUR)
  expect(await rig.outcome(withdraw(rig, metadata, 'three', '1'))).toBe('daily_limit')
})

test.each([
  ['another’s account', 'not_broker_account', () => ({ source_account: TREASURY.address })],
  [
    'a destination that is not listed',
    'destination_not_allowed',
    () => ({ destination_account: genesisWallet().address }),
  ],
  ['units', 'units_not_allowed', ({ issuanceId }) => ({ destination_amount: { value: '1', currency: issuanceId } })],
])('the operator cannot pay with %s', async (_name, code, change) => {
  const { rig, metadata } = await scene()
  const payment = {
    source_account: metadata.address,
    destination_account: TREASURY.address,
    destination_amount: { value: '1', currency: 'XRP' },
    ...change(metadata),
  }
  expect(await rig.outcome(rig.admin('POST', '/v1/payments', { client_resource_id: 'a', payment }))).toBe(code)
})

test('a validated failure holds its members, and they are paid later', async () => {
  const { rig, emitter, stake } = await scene()
  const pay = await rig.accept(emitter, await rig.payRequest(stake, emitter))
  rig.before('settle', () => rig.optIn(emitter, 1), /TrentService.Sign/)
  expect((await rig.reaches(pay, 'held')).settlement.reason).toBe('tecNO_AUTH')
  const before = (await rig.sent()).length
  await rig.tick(4)
  expect([(await rig.sent()).length, (await rig.read(pay)).settlement.reason]).toEqual([before, 'not_opted_in'])
  await rig.optIn(emitter)
  await rig.reaches(pay, 'settled')
  expect([(await rig.balances(emitter)).units, await rig.findings()]).toEqual(['5', []])
})

test('a holder’s blob that the ledger refuses pays nothing out', async () => {
  const { rig, depositor } = await scene()
  const { Sequence } = rig.ledger('account_info', { account: depositor.address }).account_data
  const consume = await rig.accept(depositor, requests.consume(depositor, 500), { Sequence: Sequence + 1 })
  await rig.toBroker(depositor, { units: 1 })
  expect((await rig.reaches(consume, 'failed')).settlement).toEqual({ status: 'failed', reason: 'tecPATH_PARTIAL' })
})

test('nothing is signed above the fee ceiling, or with a key that has lost its right', async () => {
  const { rig, emitter, metadata } = await scene()
  const [buy, before] = [await rig.accept(emitter, requests.buy(emitter, 1)), (await rig.sent()).length]
  await rig.ok(withdraw(rig, metadata, 'waits', '2'))
  rig.interfere = (method, perform) => method === 'fee' && void (perform().drops.open_ledger_fee = '2001')
  await rig.tick(2)
  expect([(await rig.sent()).length, (await rig.store.get(entryRef(buy.transactionId))).queue]).toEqual([
    before,
    expect.stringMatching(/^owed/),
  ])
  rig.interfere = () => undefined
  await rig.asThief({ TransactionType: 'SetRegularKey', RegularKey: TREASURY.address })
  await rig.asThief({ TransactionType: 'AccountSet', SetFlag: 4 })
  await expect(rig.tick()).rejects.toMatchObject({ reason: 'key_not_authorized' })
})

test('a blob that is late but alive is not signed again', async () => {
  const { rig, emitter } = await scene()
  const blobs = new Set()
  await rig.accept(emitter, requests.buy(emitter, 1))
  rig.interfere = (method, _perform, { tx_blob }) => (tx_blob && blobs.add(tx_blob), dropSubmits(method))
  await rig.run('settle')
  rig.closeLedger(19)
  await rig.tick()
  expect(blobs.size).toBe(1)
  await rig.tick()
  expect(blobs.size).toBe(2)
})

const paymentToTreasury = (metadata, more) => ({
  source_account: metadata.address,
  destination_account: TREASURY.address,
  source_amount: { value: '1', currency: 'EUR', issuer: '' },
  destination_amount: { value: '2', currency: 'XRP' },
  ...more,
})

test.each([
  ['a partial payment to a new account', 'partial_payment', { partial_payment: true }],
  ['no direct path and no other', 'no_direct_ripple', { no_direct_ripple: true }],
  ['seven paths', 'paths', { paths: JSON.stringify(Array(7).fill([{ currency: 'XRP' }])) }],
  ['a step that is both kinds', 'paths', { paths: JSON.stringify([[{ currency: 'EUR', account: TREASURY.address }]]) }],
  ['XRP in hex', 'source_amount.currency', { source_amount: { value: '1', currency: '0'.repeat(40) } }],
])('%s is refused before it is queued', async (_name, field, more) => {
  const { rig, metadata } = await scene()
  const body = { client_resource_id: 'a', payment: paymentToTreasury(metadata, more) }
  const { details } = await expectRefusal(rig, () => rig.admin('POST', '/v1/payments', body), 400, 'invalid_request')
  expect(details[0].path).toBe(`payment.${field}`)
})

test.each([
  ['refuse', 'telNO_DST_PARTIAL', 1],
  ['keep putting off', 'terRETRY', 10],
])(
  'a request that servers %s delays a buy by at most one attempt’s life, and fails with their answer',
  async (_name, engine_result, attempts) => {
    const { rig, emitter, metadata } = await scene()
    const isToTreasury = ({ tx_blob }) => tx_blob && xrpl.decode(tx_blob).Destination === TREASURY.address
    rig.interfere = (_method, _perform, params) => isToTreasury(params) && rpcAnswer({ engine_result })
    await rig.ok(withdraw(rig, metadata, 'stuck', '2'))
    await rig.tick()
    for (const wait of [0, 9, 17]) {
      rig.closeLedger(wait)
      const from = rig.simulator.engine.validated.index
      const { settlement } = await rig.settle(emitter, requests.buy(emitter, 1))
      expect(settlement.ledgerIndex - from).toBeLessThanOrEqual(23)
    }
    await rig.until(async () => (rig.closeLedger(20), (await progress(rig, 'stuck')).state === 'failed'))
    const { result, attempts: made } = await rig.store.get(requestRef('stuck'))
    expect([result, made.length, await rig.findings()]).toEqual([engine_result, attempts, []])
  },
)

test('two withdrawals at once cannot together dip into what is owed', async () => {
  const { rig, metadata } = await scene()
  await rig.findings()
  const books = await openBooks(rig.runtime)
  const request = paymentRequestOf(books, {
    ...paymentToTreasury(metadata),
    source_amount: undefined,
    destination_amount: { value: '510', currency: 'XRP' },
  })
  const queue = (id, approve = () => undefined) => queueWithdrawal(books, id, request, { approve })
  await expect(queue('slow', () => queue('quick'))).rejects.toThrow('more than the broker’s own')
  await rig.tick(2)
  expect(await rig.drops(TREASURY)).toBe(510_000_000n)
})

test.each([
  ['that spends XRP', { TransactionType: 'Payment', Destination: TREASURY.address, Amount: '2000000' }, 2_000_000n],
  ['that spends none', { TransactionType: 'AccountSet' }],
])('a request %s is sent once, though its twin ends before it is queued', async (_name, fields, drops) => {
  const { rig, metadata } = await scene()
  const [books, before] = [await openBooks(rig.runtime), (await rig.sent()).length]
  const queue = () => queueRequest(books, 'twin', { intent: { ...fields, Account: metadata.address }, drops })
  rig.before('operator', () => queue().then(() => rig.tick(2)))
  await queue()
  await rig.tick(2)
  expect((await rig.sent()).length - before).toBe(1)
})

test('a withdrawal is safe to repeat, and one that is refused is not tried again', async () => {
  const { rig, metadata } = await scene({ dailyPayoutLimit: '600000000' })
  const books = await openBooks(rig.runtime)
  const asked = []
  const queue = (id, drops) =>
    queueWithdrawal(
      books,
      id,
      { intent: { TransactionType: 'Payment', Account: metadata.address, Amount: String(drops) }, drops },
      { approve: async () => expect(asked.push(id)).toBeLessThan(3) },
    )
  await queue('first', 510_000_000n)
  await queue('first', 510_000_000n)
  await expect(queue('second', 100_000_000n)).rejects.toThrow('daily payout limit')
})

test('a submission for another account is not signed', async () => {
  const { rig } = await scene()
  const intent = { TransactionType: 'AccountSet', Account: TREASURY.address }
  await queueRequest(await openBooks(rig.runtime), 'foreign', { intent })
  await rig.run('settle')
  expect((await rig.store.get(requestRef('foreign'))).attempts).toEqual([])
})
