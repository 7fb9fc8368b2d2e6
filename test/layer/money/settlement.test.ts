import { afterAll, beforeAll, expect, test } from 'vitest'
import { verifyTransactions } from '../../../lib/client/index.js'
import { signerOf } from '../../../lib/layer/platform/keys/kms.js'
import { signLedgerTransaction } from '../../../lib/layer/protocol/blob.js'
import { json, listen } from '../../../lib/local/http.js'
import { Simulator } from '../../../lib/local/ledger/simulator.js'
import { genesisWallet } from '../../../lib/local/stand-alone.js'
import { saaap, startBroker } from '../../support/broker.js'
import { HOUR, newId, requests } from '../../support/wire.js'

// These tests make the ledger misbehave, so they bring their own simulator.
let broker, metadata, party, stake, front, depositary
let simulator = new Simulator()
let interfere = () => undefined
const posted = []
let depositaryStatus = 503

beforeAll(async () => {
  front = await listen(0, (_request, body) => {
    const { method, params } = JSON.parse(body)
    const result = simulator.call(method, params[0])
    interfere(method, result)
    return json(200, { result })
  })
  depositary = await listen(
    0,
    (_request, body) => (posted.push([depositaryStatus, JSON.parse(body).transactionId]), json(depositaryStatus, {})),
  )
  broker = await startBroker({ depositaryUrl: depositary.url, depositaryId: 'vault' }, { ledgerUrl: front.url })
  metadata = await broker.metadata()
  party = await broker.party({ fees: 500 })
  stake = await broker.staked(party, 1000)
})
afterAll(async () => {
  await broker.stop()
  await Promise.all([front.close(), depositary.close()])
})

const health = async () => {
  broker.advanceClock(2000)
  const { status, body } = await broker.http('GET', '/health')
  return [status, body.info]
}
const sequence = async () => (await broker.ledger('account_info', { account: metadata.address })).account_data.Sequence

test('each accepted transaction reaches the depositary, once it is back', async () => {
  const { input } = await broker.ok(broker.create(requests.buy(party, 1)))
  expect(input.depositary).toEqual({ id: 'vault', url: depositary.url })
  expect(posted.filter(([, id]) => id === stake.transactionId).length).toBeGreaterThan(0)
  depositaryStatus = 200
  broker.advanceClock(HOUR)
  await broker.tick()
  await broker.tick()
  const taken = posted.filter(([status]) => status === 200).map(([, id]) => id)
  expect(taken.sort()).toEqual((await broker.history(party)).map(({ transactionId }) => transactionId).sort())
})

test('95 pays to one receiver take two ledger transactions, with two settlers running, and their sums verify', async () => {
  const pays = await Promise.all(
    Array.from({ length: 95 }, async () => broker.accept(party, await broker.payRequest(stake, party))),
  )
  const before = await sequence()
  await Promise.all([1, 2].map(() => broker.cloud.lambda.invoke('settle')))
  const ids = pays.map(({ transactionId }) => transactionId)
  const settled = await broker.until(async () => {
    const all = await broker.ok(broker.http('GET', `/transactions?transactionIds=${ids}`))
    return all.every(({ settlement }) => settlement.status === 'settled') && all
  })
  expect([(await sequence()) - before, (await broker.balances(party)).units]).toEqual([2, '475'])
  const sums = async members =>
    (await verifyTransactions(members, broker.ledgerUrl)).filter(({ message }) => message.includes('members add'))
  expect((await sums(settled)).map(({ passed, message }) => [passed, message.split(' ')[1]]).sort()).toEqual([
    [true, '5'],
    [true, '90'],
  ])
  expect(await sums(settled.slice(1))).toHaveLength(1)
})

test('above the fee ceiling it waits, and below it pays the open ledger’s fee', async () => {
  const withFee = fee => (interfere = (method, result) => method === 'fee' && (result.drops.open_ledger_fee = fee))
  withFee('2001')
  const [buy, before] = [await broker.accept(party, requests.buy(party, 1)), await sequence()]
  for (let ticks = 0; ticks < 3; ticks++) await broker.tick()
  expect([await sequence(), (await broker.read(buy)).settlement.status]).toEqual([before, 'pending'])
  broker.advanceClock(HOUR / 2)
  expect(await health()).toEqual([503, { oldest_unsettled: expect.any(Number) }])
  withFee('1500')
  const { settlement } = await broker.reaches(buy, 'settled')
  interfere = () => undefined
  expect((await broker.ledger('tx', { transaction: settlement.hash })).tx_json.Fee).toBe('1500')
})

test('a full queue and a sequence used by someone else only delay it', async () => {
  const receivers = []
  while (receivers.length < 14) receivers.push(await broker.party({ deposit: 0 }))
  const buys = []
  for (const receiver of receivers) {
    await broker.ok(
      broker.admin('POST', '/payment-refs/credit', {
        paymentRef: receiver.paymentRef,
        drops: '1000',
        reference: newId(),
      }),
    )
    buys.push(await broker.accept(receiver, requests.buy(receiver, 1)))
  }
  const foreign = { TransactionType: 'AccountSet', Account: metadata.address, Fee: '10', Sequence: await sequence() }
  const { blob, hash } = await signLedgerTransaction(foreign, await signerOf(broker.runtime, 'ledger'))
  await broker.ledger('submit', { tx_blob: blob })
  const answers = new Set()
  simulator.engine.expectedLedgerSize = 1
  interfere = (_method, result) => answers.add(result.engine_result)
  await broker.cloud.lambda.invoke('settle')
  simulator.engine.expectedLedgerSize = 1000
  expect([...answers]).toEqual(expect.arrayContaining(['tefPAST_SEQ', 'terQUEUED', 'telCAN_NOT_QUEUE_FULL']))
  for (const buy of buys) await broker.reaches(buy, 'settled')
  for (const receiver of receivers) expect((await broker.balances(receiver)).units).toBe('1')
  expect((await saaap(['audit', '--acknowledge', hash], { broker })).code).toBe(0)
})

test('health names what is out of range', async () => {
  await broker.tick()
  // The command has sealed its audit by the real clock, which the broker's has left behind.
  await broker.cloud.lambda.invoke('routine-audit')
  expect(await health()).toEqual([200, {}])
  const seen = async change => {
    interfere = change
    return health().finally(() => (interfere = () => undefined))
  }
  expect(await seen((_method, { info }) => info && (info.validated_ledger.age = 25))).toEqual([
    503,
    { validated_ledger: 25 },
  ])
  expect(await seen((_method, { info }) => info && (info.amendment_blocked = true))).toEqual([
    500,
    { amendment_blocked: true },
  ])
  expect(await seen((_method, { info }) => info && (info.network_id = 2))).toEqual([
    500,
    { ledger_unusable: 'wrong_network' },
  ])
  expect(await seen((_method, { account_data }) => account_data && (account_data.Balance = '2200000'))).toEqual([
    503,
    { xrp_low: '1000000' },
  ])
  for (let closes = 0; closes < 100; closes++) simulator.call('ledger_accept')
  expect(await health()).toEqual([503, { watcher_lag: 100 }])
})

test('a reset ledger stops settlement with its reason, and fails nothing', async () => {
  const [buy, real] = [await broker.accept(party, requests.buy(party, 1)), simulator]
  simulator = new Simulator()
  await expect(broker.cloud.lambda.invoke('settle')).rejects.toThrow('it was reset')
  expect(await health()).toEqual([500, { ledger_unusable: 'ledger_reset', settlement_halted: 'ledger_reset' }])
  simulator = real
  await broker.reaches(buy, 'settled')
})

test('saaap audit names a payment that the broker did not queue, until the operator acknowledges it', async () => {
  await broker.tick()
  expect(await saaap(['audit', '--json'], { broker })).toMatchObject({ code: 0, json: { discrepancies: [] } })
  const theft = {
    TransactionType: 'Payment',
    Account: metadata.address,
    Destination: genesisWallet().address,
    Amount: '1',
    Fee: '10',
    Sequence: await sequence(),
  }
  const { blob, hash } = await signLedgerTransaction(theft, await signerOf(broker.runtime, 'ledger'))
  await broker.ledger('submit', { tx_blob: blob })
  await broker.tick()
  expect(await saaap(['audit'], { broker })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(`unknown_transaction ${hash}`),
  })
  expect((await saaap(['audit', '--acknowledge', hash], { broker })).code).toBe(0)
})
