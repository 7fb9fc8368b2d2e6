import { expect, test } from 'vitest'
import { ruleRef } from '../../../lib/layer/integrations/auto-buy/records.js'
import { update } from '../../../lib/layer/platform/store/writes.js'
import { genesisWallet } from '../../../lib/local/stand-alone.js'
import { Rig } from '../../support/rig.js'
import { HOUR, newId } from '../../support/wire.js'

const start = async (settings, drops) => {
  const rig = await Rig.start()
  const node = await rig.node(settings, drops)
  const state = () => node.store.get(ruleRef('fee'))
  const paid = async () => 1_000_000_000n - (await rig.drops(await rig.balances(node.wallet)))
  const fees = async () => (await rig.balances(node.wallet)).feeUnits
  return { rig, node, state, paid, fees }
}
const ONE_PURCHASE = 5000n + 20n

test.each([
  ['queues its payment', /TransactWriteItems.*"order".*submission#/],
  ['stores its signed offer', /TransactWriteItems.*"signatures"/],
])('auto-buy pays and buys once when a run stalls before it %s', async (_step, pattern) => {
  const { node, paid, fees } = await start()
  node.before('auto-buy', () => node.tick(6), pattern)
  await node.tick(9)
  expect([await paid(), await fees(), (await node.broker.history(node.wallet)).length]).toEqual([ONE_PURCHASE, '5', 1])
})

test.each([
  ['price_limit', { maxUnitPrice: '999' }],
  ['daily_limit', { dailySpendLimit: '4999' }],
  ['out_of_xrp', { dailySpendLimit: '9000000000', autoBuyRules: [{ formula: 'fee', low: '1', target: '2000000' }] }],
  ['daily_limit', { dailySpendLimit: '4999', autoBuyChannel: '9000' }],
  [
    'out_of_xrp',
    {
      dailySpendLimit: '9000000000',
      autoBuyChannel: '9000',
      autoBuyRules: [{ formula: 'fee', low: '1', target: '2000000' }],
    },
  ],
  ['untrusted_broker', { brokerAddress: genesisWallet().address }],
])('auto-buy pays nothing for %s', async (blocked, settings) => {
  const { node, state, paid } = await start(settings)
  await node.tick(4)
  expect([(await state()).blocked, (await paid()) <= 10n]).toEqual([blocked, true])
})

test('auto-buy pays no payment reference of another key', async () => {
  const { rig, node, state, paid } = await start()
  await node.store.write(update(ruleRef('fee'), { set: { paymentRef: newId() } }))
  const other = await rig.party({ fees: 0 })
  node.meddle = url =>
    url.includes('/payment-refs?') &&
    rig.fetch(`${rig.url}/payment-refs?paymentRef=${other.paymentRef}`, { headers: rig.auth })
  await node.tick(3)
  expect([(await state()).blocked, await paid()]).toEqual(['untrusted_broker', 0n])
})

test('auto-buy does not pay again for a credit that never shows', async () => {
  const { rig, node, state, paid } = await start()
  const withoutWatcher = async count => {
    for (let runs = 0; runs < count; runs++) await node.run('auto-buy').then(() => rig.closeLedger())
  }
  await withoutWatcher(5)
  rig.advanceClock(HOUR)
  await withoutWatcher(3)
  expect([(await state()).blocked, await paid()]).toEqual(['credit_missing', ONE_PURCHASE])
})

test('auto-buy rests after the ledger has refused its payment', async () => {
  const { rig, node, state, paid, fees } = await start()
  await rig.asThief({ TransactionType: 'AccountSet', SetFlag: 9 })
  await node.tick(8)
  expect([(await state()).blocked, await paid()]).toEqual(['ledger_refused', 20n])
  await rig.asThief({ TransactionType: 'AccountSet', ClearFlag: 9 })
  rig.advanceClock(HOUR)
  await node.until(async () => (await fees()) === '5')
})

test('auto-buy keeps an accepted offer although a proxy refuses it with a 403', async () => {
  const { rig, node, state, paid, fees } = await start()
  node.meddle = async (url, init) =>
    url.endsWith('/send') && (await rig.fetch(url, init), new Response('Forbidden', { status: 403 }))
  await node.until(async () => (await state())?.signed)
  rig.advanceClock(HOUR)
  await node.tick(3)
  const { blocked, order, buyIds } = await state()
  expect([blocked, order, buyIds.length, await paid(), await fees()]).toEqual([
    undefined,
    undefined,
    1,
    ONE_PURCHASE,
    '5',
  ])
})

test.each([
  ['no account', null],
  ['no XRP for the opt-in’s reserve', '1000100'],
])('auto-buy queues nothing for a key with %s', async (_name, drops) => {
  const { node, state } = await start({}, drops)
  await node.tick()
  expect(await state()).toEqual(expect.not.objectContaining({ submissionId: expect.anything() }))
  expect((await state()).blocked).toBe('out_of_xrp')
})

test('two rules opt in once, buy once each, and then rest', async () => {
  const formula = 'opt-in=1'
  const { rig, node, paid } = await start({
    autoBuyRules: [
      { formula: 'fee', low: '3', target: '5' },
      { formula, low: '6', target: '7' },
    ],
  })
  await node.tick(8)
  const { order, blocked } = await node.store.get(ruleRef(formula))
  expect([await rig.balances(node.wallet), await paid(), order ?? blocked]).toMatchObject([
    { units: '7', feeUnits: '5' },
    12_000n + 30n,
    undefined,
  ])
})

test('auto-buy spends credit that it has before any XRP', async () => {
  const { rig, node, state, paid, fees } = await start()
  await node.tick()
  await rig.ok(
    rig.admin('POST', '/payment-refs/credit', {
      paymentRef: (await state()).paymentRef,
      drops: '5000',
      reference: 'a',
    }),
  )
  await node.tick(3)
  expect([await fees(), await paid()]).toEqual(['5', 10n])
})
