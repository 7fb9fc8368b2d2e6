// DynamoDB can show one item of a transaction before another. In each test, some items of one write show late.
import { mapValues } from 'es-toolkit'
import { expect, test } from 'vitest'
import xrpl from 'xrpl'
import { customersScene, invitationTo, joining } from '../../support/customers.js'
import { conflictOn } from '../../support/in-process.js'
import { campaignScene } from '../../support/scenes.js'
import { openSource } from '../../support/sources.js'
import { askPayout, earningsOf, ofType, sendTo, Shop, tagged, termsScene } from '../../support/terms.js'
import { HOUR, newId, requests } from '../../support/wire.js'

const terms = termsScene()
const staked = campaignScene()
const customers = customersScene()

/** Does `act`, and then hides what it did to some kinds of item, until `reader` starts a transaction that names one. */
async function showingLate(rig, kinds, act, reader) {
  const read = async () =>
    mapValues((await rig.snapshot()).tables, items => items.filter(({ pk }) => kinds.includes(pk.S.split('#')[0])))
  const replace = async tables => {
    for (const [TableName, items] of Object.entries(await read()))
      for (const { pk, sk } of items)
        await rig.aws.operate('DynamoDB_20120810.DeleteItem', { TableName, Key: { pk, sk } })
    await rig.putItems(tables)
  }
  const before = await read()
  const result = await act()
  const after = await read()
  await replace(before)
  rig.before(reader, () => replace(after), new RegExp(`Transact.*"(${kinds.join('|')})#`))
  return result
}

test('a decision that shows on the budget first does not let an emitter pass its cap', async () => {
  const { rig, shop, site } = await terms({ holdSeconds: 3600, emitterCap: 100 })
  await showingLate(rig, ['emitter'], () => shop.decide(shop.event(site)), 'run-campaigns')
  expect(await shop.decide(shop.event(site))).toEqual(['over_cap'])
})

test('nor one person be paid for twice', async () => {
  const { rig, shop, site } = await terms({ holdSeconds: 3600 })
  const [first] = await shop.record(shop.event(site))
  await rig.ok(rig.admin('POST', '/consents/void', { references: [first.reference] }))
  await showingLate(rig, ['once'], () => shop.decide(shop.after(first, 'opt-in')), 'run-campaigns')
  expect(await shop.decide(shop.after(first, 'opt-in'))).toEqual(['repeat'])
})

test('a void that shows on the agenda first still returns its money from a closed budget', async () => {
  const { rig, shop, site } = await terms({ holdSeconds: 3600 })
  const [{ reference }] = await shop.record(shop.event(site))
  await rig.ok(shop.set({ state: 'closed' }))
  await rig.run('run-campaigns')
  rig.advanceClock(HOUR / 2)
  await showingLate(
    rig,
    ['budget'],
    () => rig.ok(rig.admin('POST', '/consents/void', { references: [reference] })),
    'run-campaigns',
  )
  await rig.run('run-campaigns')
  expect(await shop.budget()).toEqual([0, 0])
})

test('an award that shows on its payee first is still paid out by itself', async () => {
  const { rig, shop, site, exchange } = await terms()
  await rig.ok(sendTo(rig, site, tagged(exchange, 1), '50000'))
  await showingLate(rig, ['party'], () => shop.decide(shop.event(site)), 'pay-earnings')
  await rig.run('pay-earnings')
  expect([(await ofType(rig, site, 'payout')).length, (await earningsOf(rig, site)).drops]).toEqual([1, '0'])
})

test('a payout that shows before its debit still waits for its award', async () => {
  const { rig, shop, site, exchange } = await terms({}, 1000, { nettingSeconds: 3600 })
  rig.advanceClock(HOUR - (rig.clock.time % HOUR))
  await rig.ok(sendTo(rig, site, tagged(exchange, 1)))
  await shop.decide(shop.event(site))
  await showingLate(rig, ['party'], () => rig.ok(askPayout(rig, site, 99_000), 201), 'settle')
  await rig.run('settle')
  expect((await ofType(rig, site, 'payout'))[0].settlement).toMatchObject({ status: 'held', reason: 'awaiting_awards' })
})

test('a party that keeps its item too busy to read holds up only its own payout', async () => {
  const { rig, shop, site, blog, exchange } = await terms()
  await shop.decide(shop.event(site), shop.event(blog))
  await rig.tick(3)
  for (const [tag, wallet] of [site, blog].entries()) {
    await rig.ok(sendTo(rig, wallet, tagged(exchange, tag)))
    await rig.ok(askPayout(rig, wallet, 99_000), 201)
  }
  const call = rig.aws.call.bind(rig.aws)
  rig.aws.call = (name, target, body) =>
    target.endsWith('TransactGetItems') && body.includes(`party#${site.address}`)
      ? conflictOn(JSON.parse(body))
      : call(name, target, body)
  await rig.tick(3)
  const statusOf = async wallet => (await ofType(rig, wallet, 'payout'))[0].settlement.status
  expect([await statusOf(site), await statusOf(blog)]).toEqual(['held', 'settled'])
})

test.each([
  ['finds the buy', (rig, send) => send()],
  [
    'finds the buy only after the offer has expired',
    async (rig, send) => {
      await showingLate(rig, ['transaction'], send, 'buy-send')
      rig.advanceClock(HOUR)
    },
  ],
])('a repeated send that %s answers once the balance shows it', async (_, first) => {
  const { rig, emitter } = await staked()
  const signed = await rig.sign(emitter, requests.buy(emitter, 17, 'fee'))
  const send = () => rig.ok(rig.send(signed), 201)
  await showingLate(rig, ['party'], () => first(rig, send), 'buy-send')
  await send()
  expect(await rig.balances(emitter)).toMatchObject({ pendingFeeUnits: '17' })
})

test('a repeated payout whose reference shows first gets the same payout', async () => {
  const { rig, shop, site } = await terms()
  await shop.decide(shop.event(site))
  const ask = () => rig.ok(askPayout(rig, site, 99_000, { reference: 'once' }), 201)
  const { transactionId } = await showingLate(rig, ['transaction'], ask, 'payouts')
  expect((await ask()).transactionId).toBe(transactionId)
})

test('a repeated request for a source whose reference shows first gets the same source', async () => {
  const { rig, shop } = await customers()
  const ask = () => openSource(shop, 'json', { reference: 'once' })
  const { url } = await showingLate(rig, ['source'], ask, 'source-create')
  expect((await ask()).url).toBe(url)
})

test('a repeated request for an invitation whose reference shows first gets one that works', async () => {
  const { rig, shop } = await customers()
  const ask = () => invitationTo(shop, 'once')
  await showingLate(rig, ['invitation'], ask, 'invitation-to-campaign')
  expect((await joining(rig, xrpl.Wallet.generate(), await ask())).status).toBe(201)
})

test.each(['customer', 'account', 'payment-ref', 'emitter'])(
  'a repeated join whose invitation shows before its %s gets the same answer',
  async kind => {
    const { rig, shop } = await customers()
    const [wallet, invitation] = [xrpl.Wallet.generate(), await invitationTo(shop)]
    const ask = () => rig.ok(joining(rig, wallet, invitation), 201)
    const first = await showingLate(rig, [kind], ask, 'customer-join')
    expect(await ask()).toEqual(first)
  },
)

test('a new campaign that shows on its shop’s list first is read with the customer', async () => {
  const { rig, depositor } = await customers()
  await showingLate(rig, ['campaign'], () => new Shop(rig, depositor).open({ name: 'Next' }), 'customer-get')
  const { campaigns } = await rig.ok(rig.asKey(depositor, '/customers'))
  expect(campaigns.map(({ name }) => name)).toEqual(['Spring', 'Next'])
})

test('a stake that shows on its campaign first keeps another depositor from taking the ID', async () => {
  const { rig, depositor, emitter } = await staked()
  const oracle = { brokerId: rig.clientId, source: 'consent', object: 'campaign', reference: newId() }
  const [own, other] = [
    await rig.settle(depositor, requests.buy(depositor, 5)),
    await rig.settle(emitter, requests.buy(emitter, 5)),
  ]
  const rival = await rig.sign(emitter, requests.stake(emitter, other, 5, oracle))
  await rig.accept(depositor, requests.stake(depositor, own, 5, oracle))
  const TableName = rig.deployment.operatorEnv.BOOKS_TABLE
  for (const { pk, sk } of (await rig.snapshot()).tables[TableName].filter(
    ({ pk }) => pk.S.endsWith(`campaign#${oracle.reference}`) && pk.S.startsWith('stakes'),
  ))
    await rig.aws.operate('DynamoDB_20120810.DeleteItem', { TableName, Key: { pk, sk } })
  expect(await rig.outcome(rig.send(rival))).toBe('campaign_mismatch')
})
