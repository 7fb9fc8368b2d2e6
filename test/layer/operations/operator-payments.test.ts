import xrpl from 'xrpl'
import { expect, test } from 'vitest'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { brokerRef } from '../../../lib/layer/books/records/broker.js'
import { audit } from '../../../lib/layer/operations/audit/audit.js'
import { queueRequest, requestRef } from '../../../lib/layer/operations/ledger-api/requests.js'
import { DEQUEUED } from '../../../lib/layer/platform/store/items.js'
import { remove, update } from '../../../lib/layer/platform/store/writes.js'
import { expectRefusal } from '../../support/broker.js'
import { Rig } from '../../support/rig.js'

const [TREASURY, EXCHANGE, STRANGER] = [1, 2, 3].map(() => xrpl.Wallet.generate().address)
const tagged = (address, tag) => xrpl.classicAddressToXAddress(address, tag, false)
const xrp = value => ({ value, currency: 'XRP' })
const euro = { value: '1', currency: 'EUR', issuer: STRANGER }
const through = (...paths) => ({ destination_amount: euro, paths: JSON.stringify(paths) })
const STEP = { account: STRANGER }

const scene = Rig.scene({ paymentDestinations: [TREASURY, tagged(EXCHANGE, 7)] }, rig => rig.metadata())

async function start() {
  const { rig, address, issuanceId } = await scene()
  const payment = { source_account: address, destination_account: TREASURY, destination_amount: xrp('1') }
  const pay = fields =>
    rig.admin('POST', '/v1/payments', { client_resource_id: 'one', payment: { ...payment, ...fields } })
  return { rig, address, issuanceId, pay }
}

test.each([
  ['plain XRP', { destination_account: tagged(EXCHANGE, 7) }, { DestinationTag: 7, Amount: '1000000' }, 1_000_000n],
  [
    'XRP for a currency',
    { source_amount: xrp('2'), ...through([STEP]) },
    { SendMax: '2000000', Amount: euro },
    2_000_000n,
  ],
  ['a currency for XRP', { source_amount: euro }, { SendMax: euro, Amount: '1000000' }, undefined],
])('a payment of %s counts the XRP that it can spend', async (_name, fields, intent, drops) => {
  const { rig, pay } = await start()
  await rig.ok(pay(fields))
  const queued = await rig.store.get(requestRef('one'))
  expect([queued.intent, queued.drops]).toMatchObject([intent, drops])
})

test.each([
  ['an address that is not listed', { destination_account: STRANGER }],
  ['another tag at a pinned address', { destination_account: EXCHANGE, destination_tag: '8' }],
  ['a pinned address without its tag', { destination_account: EXCHANGE }],
])('nothing is paid to %s', async (_name, fields) => {
  const { rig, pay } = await start()
  await expectRefusal(rig, () => pay(fields), 403, 'destination_not_allowed')
})

test('the broker pays neither itself nor units', async () => {
  const { rig, address, issuanceId, pay } = await start()
  rig.configure({ paymentDestinations: [TREASURY, address] })
  await expectRefusal(rig, () => pay({ destination_account: address }), 403, 'destination_not_allowed')
  await expectRefusal(
    rig,
    () => pay({ destination_amount: { value: '1', currency: issuanceId } }),
    400,
    'units_not_allowed',
  )
})

test.each([
  ['a wrong checksum', { destination_account: `${TREASURY.slice(0, -1)}${TREASURY.endsWith('r') ? 'p' : 'r'}` }],
  ['a tag that is too large', { destination_tag: String(2 ** 32) }],
  ['two tags', { destination_account: tagged(TREASURY, 1), destination_tag: '2' }],
  ['no value', { destination_amount: xrp('0') }],
  ['part of a drop', { destination_amount: xrp('0.0000001') }],
  ['more than all XRP', { destination_amount: xrp('200000000000') }],
  ['an issuer of XRP', { destination_amount: { ...euro, currency: 'XRP' } }],
  ['XRP in hex', { destination_amount: { ...euro, currency: '0'.repeat(40) } }],
  ['less XRP than it delivers', { source_amount: xrp('0.5') }],
  ['paths that are no list', { destination_amount: euro, paths: '{}' }],
  ['seven paths', through(...Array(7).fill([STEP]))],
  ['a path that is no list', through('path')],
  ['an empty path', through([])],
  ['nine steps', through(Array(9).fill(STEP))],
  ['a step that is two', through([{ ...STEP, currency: 'EUR' }])],
  ['no way to go', { destination_amount: euro, no_direct_ripple: true }],
])('a payment with %s, which would hold a sequence or go astray, is refused', async (_name, fields) => {
  const { rig, pay } = await start()
  await expectRefusal(rig, () => pay(fields), 400, 'invalid_request')
})

test('a partial payment cannot be to an address that does not exist', async () => {
  const { rig, pay } = await start()
  await expectRefusal(rig, () => pay({ destination_amount: euro, partial_payment: true }), 400, 'invalid_request')
})

test('a payment never spends what is owed, whatever has happened since the last audit', async () => {
  const { rig, address } = await start()
  rig.configure({ dailyPayoutLimit: '9000000000' })
  const pay = (client_resource_id, value) => {
    const payment = { source_account: address, destination_account: TREASURY, destination_amount: xrp(value) }
    return rig.outcome(rig.admin('POST', '/v1/payments', { client_resource_id, payment }))
  }
  await rig.findings()
  const { paymentRef } = await rig.party({ deposit: 900_000_000 })
  await rig.ok(rig.admin('POST', '/payment-refs/credit', { paymentRef, drops: '98000000', reference: 'a' }))
  expect([await pay('all', '902'), await pay('first', '500')]).toEqual(['insufficient_funds', 200])
  await rig.run('settle')
  rig.closeLedger()
  await rig.run('settle')
  expect(await pay('unwatched', '402')).toBe('insufficient_funds')
  await rig.tick()
  rig.before('v1-payment-submit', () => pay('quick', '300'))
  expect([await pay('slow', '300'), await pay('rest', '100'), await pay('first', '500')]).toEqual([
    'insufficient_funds',
    200,
    200,
  ])
  await rig.tick(2)
  expect(await rig.findings()).toEqual([])
})

test('a payment waits while no recent audit says what is owed', async () => {
  const { rig, pay } = await start()
  rig.closeLedger(1001)
  await rig.run('watch-deposits')
  expect(await rig.outcome(pay())).toBe('unavailable')
  await rig.run('routine-audit')
  expect(await rig.outcome(pay())).toBe(200)
})

test('a payment under way lowers what is the broker’s own, but a failed one or a payout does not', async () => {
  const { rig, address } = await start()
  rig.configure({ dailyPayoutLimit: '9000000000' })
  const pay = client_resource_id => {
    const payment = { source_account: address, destination_account: TREASURY, destination_amount: xrp('600') }
    return rig.outcome(rig.admin('POST', '/v1/payments', { client_resource_id, payment }))
  }
  await rig.party({ deposit: 900_000_000 })
  const own = async () => BigInt((await audit(await openBooks(rig.runtime))).ownDrops)
  const before = await own()
  expect([await pay('first'), before - (await own()), await pay('second')]).toEqual([
    200,
    600_000_000n,
    'insufficient_funds',
  ])
  await rig.store.write(update(requestRef('first'), { set: { state: 'failed', ...DEQUEUED } }))
  expect(await pay('second')).toBe(200)
  // A payout is counted among what is owed already.
  await rig.store.write(update(requestRef('second'), { set: { members: ['a'] } }))
  expect(await pay('third')).toBe(200)
})

test('not even a forced payment takes more than the account has', async () => {
  const { rig, address } = await start()
  const intent = { TransactionType: 'Payment', Account: address, Destination: TREASURY, Amount: '999999999' }
  const queuing = queueRequest(await openBooks(rig.runtime), 'all', { intent, drops: 999_999_999n, isForced: true })
  await expect(queuing).rejects.toMatchObject({ code: 'insufficient_funds' })
})

test('upgraded books pay nothing before their first audit, and books without a broker answer nothing', async () => {
  const { rig, pay } = await start()
  await rig.store.write(update(brokerRef, { set: { shardedFrom: 1 } }))
  rig.configure()
  expect(await rig.outcome(pay())).toBe('unavailable')
  await rig.store.write(remove(brokerRef))
  rig.configure()
  expect(await rig.outcome(pay())).toBe('not_set_up')
})
