import { Webhook } from 'standardwebhooks'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { SaaapClient } from '../../lib/client/index.js'
import { createClient } from '../../lib/layer/access/clients/manage.js'
import { storeOf } from '../../lib/layer/platform/store/store.js'
import { listen } from '../../lib/local/http.js'
import { startBroker } from '../support/broker.js'
import { checkNotification } from '../support/openapi.js'
import { campaignEvents, campaignOracleOf, HOUR, newId, requests } from '../support/wire.js'

let broker, client, depositor, emitter
beforeAll(async () => {
  broker = await startBroker()
  client = new SaaapClient({
    url: broker.url,
    credentials: broker,
    brokerKey: (await broker.metadata()).publicKey,
    now: broker.runtime.now,
  })
  ;[depositor, emitter] = [await broker.party(), await broker.party()]
})
afterAll(() => broker.stop())

async function endpoint(party, types, answer = () => 200) {
  const received = []
  const listener = await listen(0, async ({ headers }, body) => {
    received.push({ headers, text: body.toString(), ...JSON.parse(body) })
    return { status: await answer(), headers: { location: `${listener.url}/moved` }, body: '' }
  })
  const hook = await client.createWebhook({ url: listener.url, types }, party)
  onTestFinished(() => broker.admin('DELETE', `/webhooks?id=${hook.id}`).then(listener.close))
  return { ...hook, received, next: count => broker.until(() => received.length >= count && received[count - 1]) }
}
const credit = ({ paymentRef }, drops = '5') => client.recordCredit({ paymentRef, drops, reference: newId() })

test('without a subscriber nothing is written', async () => {
  await broker.settle(depositor, requests.buy(depositor, 1))
  await broker.tick()
  expect(await storeOf(broker.runtime).scan('webhooks')).toEqual([])
})

test('a party hears of its credit and its transactions, signed as Standard Webhooks says, and of nobody else’s', async () => {
  const hook = await endpoint(depositor)
  await credit(depositor, '77')
  expect(await hook.next(1)).toMatchObject({
    type: 'credit.received',
    data: { paymentRef: depositor.paymentRef, drops: '77' },
  })
  await broker.settle(emitter, requests.buy(emitter, 1))
  const buy = await broker.settle(depositor, requests.buy(depositor, 1))
  const { text, headers } = await hook.next(2)
  checkNotification(JSON.parse(text), headers)
  expect(new Webhook(hook.secret).verify(text, headers)).toEqual({
    id: headers['webhook-id'],
    type: 'transaction.settled',
    timestamp: expect.any(Number),
    data: buy,
  })

  const { ledger_index } = await broker.ledger('ledger', { ledger_index: 'validated' })
  await broker.accept(depositor, requests.consume(depositor, 1), { Fee: '1', LastLedgerSequence: ledger_index + 2 })
  expect((await hook.next(3)).type).toBe('transaction.failed')
  const { notifications, cursor } = await client.notifications(hook.id)
  expect([notifications.map(({ id, delivery }) => [id, delivery.state]), cursor]).toEqual([
    hook.received.map(({ id }) => [id, 'delivered']),
    null,
  ])
  expect(JSON.stringify(await client.webhooks())).not.toContain(hook.secret)
})

test('an emitter hears at most once a minute that it can claim, and a depositor that its campaign is low', async () => {
  const [campaign, buy] = [newId(), await broker.settle(depositor, requests.buy(depositor, 150))]
  await broker.settle(depositor, requests.stake(depositor, buy, 150, campaignOracleOf(broker.clientId, campaign)))
  const [claimable, low] = [
    await endpoint(emitter, ['claimable.available']),
    await endpoint(depositor, ['campaign.low']),
  ]
  const record = () => broker.batch(campaignEvents(campaign, emitter, 1, 0, Date.now() - HOUR))
  await record()
  expect((await claimable.next(1)).data).toEqual({ publicKey: emitter.publicKey })
  await record()
  await broker.tick()
  await broker.tick()
  expect([claimable.received.length, low.received]).toEqual([1, []])
  broker.advanceClock(60_000)
  await claimable.next(2)
  expect((await low.next(1)).data).toEqual({ campaign, remaining: '150' })
})

test('a slow endpoint delays no other', async () => {
  let answer
  const answering = new Promise(resolve => (answer = resolve))
  const slow = await endpoint(undefined, undefined, () => answering)
  const quick = await endpoint()
  await credit(depositor)
  const ticking = slow.next(1)
  await expect.poll(() => [slow.received.length, quick.received.length], { timeout: 60_000 }).toEqual([1, 1])
  await credit(depositor)
  const another = broker.tick()
  await expect.poll(() => quick.received.length, { timeout: 60_000 }).toBe(2)
  expect((await client.notifications(slow.id)).notifications[0].delivery).toEqual({ state: 'pending', attempts: 0 })
  await client.deleteWebhook(slow.id)
  answer(200)
  await Promise.all([ticking, another])
})

test('a failure is retried for three days and then disables the endpoint, a 410 does so at once, and no redirect is followed', async () => {
  const [moved, gone] = [
    await endpoint(undefined, undefined, () => 307),
    await endpoint(undefined, undefined, () => 410),
  ]
  await credit(depositor)
  await moved.next(1)
  await broker.tick()
  expect((await client.webhooks()).map(({ state, reason }) => [state, reason])).toEqual([
    ['failing', '307'],
    ['disabled', '410'],
  ])
  for (const [index, hours] of [0.01, 0.1, 0.5, 2, 5, 10, 14, 20, 24].entries()) {
    broker.advanceClock(hours * HOUR)
    await moved.next(index + 2)
  }
  await broker.until(async () => (await client.webhooks())[0].state === 'disabled')
  await credit(depositor)
  await broker.tick()
  expect([new Set(moved.received.map(({ id }) => id)).size, moved.received.length, gone.received.length]).toEqual([
    1, 10, 1,
  ])
  expect((await client.notifications(moved.id)).notifications).toMatchObject([
    { delivery: { state: 'failed', attempts: 10 } },
  ])
})

test('an endpoint is its client’s alone, needs the key’s proof, and a client has ten', async () => {
  const other = new SaaapClient({
    url: broker.url,
    credentials: await createClient(broker.runtime, 'other', ['accounts']),
    brokerKey: (await broker.metadata()).publicKey,
  })
  const { id } = await endpoint()
  for (const trespass of [other.notifications(id), other.deleteWebhook(id)].map(call => call.catch(error => error)))
    expect((await trespass).code).toBe('webhook_not_found')
  const url = 'https://shop.example/hook'
  await broker.ok(broker.admin('POST', '/webhooks', { url, publicKey: emitter.publicKey }), 403)
  await broker.ok(broker.admin('POST', '/webhooks', { url, types: ['campaign.low'] }), 400)
  for (let count = 0; count < 10; count++) await other.createWebhook({ url })
  await expect(other.createWebhook({ url })).rejects.toMatchObject({ code: 'too_many_webhooks' })
})
