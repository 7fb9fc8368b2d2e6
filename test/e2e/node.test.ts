import { KMSClient } from '@aws-sdk/client-kms'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { kmsSigner, SaaapClient } from '../../lib/client/index.js'
import { accountKey } from '../../lib/layer/access/accounts/records.js'
import { createClient } from '../../lib/layer/access/clients/manage.js'
import { startBroker } from '../support/broker.js'
import { accountFor, authOf, FORMULA, HOUR, newId, requests } from '../support/wire.js'

const RULES = [
  { formula: 'fee', low: '3', target: '5' },
  { formula: FORMULA, low: '10', target: '30' },
]

let broker, node, client, wallet
const startNode = async props => {
  const started = await startBroker(props, { role: 'node', broker: broker.dataDir })
  const own = started.tick
  return Object.assign(started, { tick: () => broker.tick().then(own) })
}
beforeAll(async () => {
  broker = await startBroker()
  node = await startNode({ autoBuyRules: RULES, autoClaim: false })
  wallet = await kmsSigner(node.runtime.env.WALLET_KEY, new KMSClient(node.runtime.aws))
  client = new SaaapClient({ url: node.url, credentials: node, brokerKey: (await broker.metadata()).publicKey })
})
afterAll(async () => {
  await node.stop()
  await broker.stop()
})

const holds = (units, feeUnits) =>
  node.until(async () => {
    const balances = await node.balances(wallet)
    return balances.units === units && balances.feeUnits === feeUnits
  }, `${units} units and ${feeUnits} fee units`)

test('fees spent by real pays, a stake and a consume with the node’s key are refilled', async () => {
  expect(node.publicKey).toBe(wallet.publicKey)
  await holds('30', '5')
  const stake = await broker.staked(await broker.party(), 100)
  expect(await client.createAccount(accountFor('beneficiary', wallet.publicKey))).toEqual({
    created: true,
    spread: true,
  })
  for (let pays = 0; pays < 3; pays++)
    await client.pay(wallet, {
      stake,
      event: 'state::spending',
      oracle: await broker.event(stake, { accountId: 'beneficiary' }, 'state::spending'),
    })
  expect((await node.balances(wallet)).feeUnits).toBe('2')
  await Promise.all([1, 2, 3].map(() => node.cloud.lambda.invoke('auto-buy')))
  await holds('45', '5')

  const buy = (await broker.history(wallet)).find(({ coins }) => coins.formula === FORMULA && coins.units === '30')
  await node.reaches(await client.consume(wallet, { units: 15 }), 'settled')
  await node.reaches(
    await client.stake(wallet, { buy, units: 25, oracleId: broker.clientId, consent: newId() }),
    'settled',
  )
  await holds('30', '3')
  const buys = (await broker.history(wallet)).filter(({ type }) => type === 'buy')
  expect(buys.map(({ coins }) => Number(coins.units)).sort((a, b) => a - b)).toEqual([3, 5, 25, 30])
  expect(
    await Promise.all(buys.map(({ contract }) => broker.credit({ paymentRef: contract.oracles[0].reference }))),
  ).toEqual(['0', '0', '0', '0'])
})

test('a node passes on its broker’s answers, headers and refusals', async () => {
  const party = await broker.party({ fees: 0 })
  expect((await node.create(requests.buy(party, 1))).headers.get('x-input-id')).toBe((await node.metadata()).brokerId)
  expect((await node.ok(node.create(requests.buy(party, 10 ** 9)), 400)).code).toBe('insufficient_credit')
  expect((await node.settle(party, requests.buy(party, 2))).remaining).toBe('2')
})

test.each([
  ['price_limit', { maxUnitPrice: '999' }],
  ['daily_limit', { dailySpendLimit: '999999' }],
  ['out_of_xrp', { dailySpendLimit: '9000000000', autoBuyRules: [{ formula: 'fee', low: '1', target: '2000000' }] }],
])('auto-buy pays nothing and raises its alarm for %s', async (reason, props) => {
  const capped = await startNode(props)
  onTestFinished(() => capped.stop())
  await capped.until(async () => (await capped.http('GET', '/health')).body.info.auto_buy_blocked === reason)
  await capped.tick()
  await capped.until(() => capped.log().includes('"AutoBuyBlocked":1'))
  expect(await broker.drops(await broker.balances(capped))).toBeGreaterThan(999_999_900n)
})

test('only an account’s origin may change it, and no late delivery undoes a newer change', async () => {
  const [peer, another] = [
    await createClient(broker.runtime, 'peer', ['peer']),
    await createClient(broker.runtime, 'another', ['peer']),
  ]
  const deliver = (from, version, masterKey) =>
    broker.http('POST', '/peer/accounts', {
      headers: authOf(from),
      body: { key: accountKey('Shared'), version, account: masterKey && accountFor('Shared', masterKey) },
    })
  const stored = async () => (await broker.admin('GET', '/account?accountId=shared')).body.masterKey
  for (const [version, masterKey] of [
    [1, 'first'],
    [3, 'third'],
    [2, 'second'],
    [3, 'third'],
  ])
    await broker.ok(deliver(peer, version, masterKey), 204)
  for (const refused of [
    deliver(another, 9, 'stolen'),
    deliver(another, 9),
    broker.admin('PUT', '/account', accountFor('shared')),
    broker.admin('DELETE', '/account?accountId=shared'),
  ]) {
    expect((await broker.ok(refused, 403)).code).toBe('not_origin')
  }
  expect(await stored()).toBe('third')
  await broker.ok(deliver(peer, 4), 204)
  await broker.ok(deliver(peer, 3, 'third'), 204)
  expect(await stored()).toBeUndefined()
})

test('changes made while the broker is down arrive when it is back', async () => {
  await node.ok(node.admin('POST', '/account', accountFor('erased')), 201)
  await broker.close()
  await node.ok(node.admin('POST', '/account', accountFor('late')), 206)
  await node.ok(node.admin('PUT', '/account', accountFor('late', 'newer')), 206)
  await node.ok(node.admin('DELETE', '/account?accountId=erased'), 206)
  const away = await node.http('GET', '/metadata')
  expect([
    away.status,
    away.headers.get('retry-after'),
    (await node.http('GET', '/health')).body.info.broker_unreachable,
  ]).toEqual([500, '1', true])

  const restart = props => startBroker(props, { dataDir: broker.dataDir, port: Number(new URL(broker.url).port) })
  await expect(restart({ unitPrice: '2000' })).rejects.toThrow(
    'UNIT_PRICE is 1000 on this broker and cannot become 2000',
  )
  broker = await restart({})
  node.advanceClock(HOUR)
  await node.until(async () => (await broker.admin('GET', '/account?accountId=late')).body.masterKey === 'newer')
  await node.until(async () => (await broker.admin('GET', '/account?accountId=erased')).status === 404)
  await node.ok(node.admin('PUT', '/account', accountFor('late')))
})
