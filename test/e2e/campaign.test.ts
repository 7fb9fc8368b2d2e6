import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { SaaapClient } from '../../lib/client/client.js'
import { saaap, startBroker } from '../support/broker.js'
import { payoutOf, PRICES } from '../support/scenes.js'
import { accountFor, campaignEvents, newId, requests } from '../support/wire.js'

let broker, node, depositor, emitter, client, stake
const campaign = newId()
beforeAll(async () => {
  broker = await startBroker({ dailyPayoutLimit: '10000' })
  node = await startBroker(
    { autoBuyRules: [{ formula: 'fee', low: '1', target: '2' }] },
    { role: 'node', broker: broker.dataDir },
  )
  depositor = await broker.party()
  // In euros, a credit that comes before its backing would have the audit pause the payouts.
  const backing = {
    Destination: (await broker.metadata()).address,
    DestinationTag: 0,
    Amount: await broker.amount(20e6),
  }
  await broker.transact(depositor, { TransactionType: 'Payment', ...backing })
  emitter = await broker.partyByTransfer(500)
  client = new SaaapClient({ url: node.url, brokerKey: (await broker.metadata()).publicKey })
  const buy = await broker.settle(depositor, requests.buy(depositor, 2000, PRICES))
  stake = await broker.reaches(
    await client.campaign(depositor, { campaign, buy, units: 2000, oracleId: broker.clientId }),
    'settled',
  )
})
afterAll(async () => {
  await node.stop()
  await broker.stop()
})

const fileWith = (name, content) => (writeFileSync(join(broker.dataDir, name), content), join(broker.dataDir, name))
const run = async (args, env) => (await saaap([...args, '--json'], { broker, env })).json

test('a file is imported once, claimed through a node, verified, and shown in a statement', async () => {
  const rows = Array.from(
    { length: 300 },
    (_, index) =>
      `p${index % 100}@example.org;${index < 200 ? 'state::spending' : 'opt_in'};2026-03-${index < 100 ? 18 : index < 200 ? 17 : 16} 14:40:47`,
  )
  const file = fileWith(
    'list.csv',
    ['Consent;Event;Timestamp', ...rows, 'stranger@example.org;state::spending;2026-03-16 14:40:47'].join('\r\n'),
  )
  const args = [
    'events',
    'import',
    file,
    '--campaign',
    campaign,
    '--emitter',
    emitter.accountId,
    '--time-zone',
    'Europe/Paris',
  ]
  const env = { SAAAP_ID_SECRET: 'pepper' }
  expect(await run([...args, '--dry-run'], env)).toMatchObject({ rows: 301, recorded: 0, events: { 'opt-in': 100 } })
  expect(await run(args, env)).toMatchObject({ recorded: 300, duplicate: 0, refused: 1 })
  const again = await saaap([...args, '--url', broker.url], {
    env: { ...env, SAAAP_ACCESS_TOKEN: broker.accessToken, SAAAP_API_SECRET: broker.apiSecret },
  })
  expect([again.code, again.stdout, again.stderr]).toEqual([
    1,
    expect.stringContaining('Recorded 0; 300 were there already'),
    expect.stringContaining('301 of 301'),
  ])
  expect(readFileSync(file.replace('.csv', '.refused.csv'), 'utf8')).toContain('302,consent_not_given')

  const { events, ...claim } = await client.claim(emitter, { campaign })
  await broker.reaches(claim, 'settled')
  const list = fileWith('events.json', JSON.stringify(events))
  const verified = await saaap(
    ['verify', claim.transactionId, stake.transactionId, '--events', list, '--event', events[7].reference],
    { broker },
  )
  expect([verified.code, verified.stdout]).toEqual([
    0,
    expect.stringMatching(
      new RegExp(`${claim.transactionId}\n[^]*${events[7].reference} is in this claim[^]*Verified 2 transactions`),
    ),
  ])
  expect((await client.readCampaign(campaign, depositor)).remaining).toBe('1500')
  const today = new Date(claim.timestamp).toISOString().slice(0, 10)
  expect((await run(['statement', '--from', today, '--to', today], { SAAAP_SEED: emitter.seed })).at(-1)).toMatchObject(
    { type: 'claim', units: '500', events: '300', campaign },
  )
  expect(await run(['statement', '--public-key', depositor.publicKey, '--stake', stake.transactionId])).toMatchObject([
    { party: emitter.address },
  ])
  const { results } = await broker.until(async () => {
    const report = await broker.ok(broker.admin('GET', '/reports?format=json'))
    return report.results.some(({ type }) => type === 'claim') && report
  })
  expect(results.filter(({ type }) => type === 'claim').map(({ count }) => count)).toEqual([100, 200])
})

test('a deployed node collects by itself', async () => {
  await node.ok(node.admin('POST', '/account', accountFor('node', node.publicKey)), 201)
  await broker.batch(campaignEvents(campaign, { accountId: 'node' }, 3, 9, Date.now()))
  await broker.until(async () => (await node.tick(), (await broker.balances(node)).units === '36'))
  expect((await broker.history(node)).filter(({ type }) => type === 'claim').length).toBeLessThanOrEqual(2)
})

test('the operator lists, releases, reverses and voids from the command line', async () => {
  await broker.reaches(await payoutOf(broker, emitter, 8), 'settled')
  const { transactionId } = await broker.reaches(await payoutOf(broker, emitter, 7), 'held')
  expect(await run(['status'])).toMatchObject({
    heldPayments: 1,
    waitingForYou: { HeldPayments: 1 },
    migrations: { books: expect.stringMatching(/^done/) },
  })
  await broker.until(() => broker.log().includes('"HeldPayments":1'))
  expect(await run(['held', 'list'])).toMatchObject([
    { transactionId, drops: '7000', reason: 'daily_limit', waitsFor: 'operator' },
  ])
  expect(await run(['held', 'retry'])).toHaveLength(1)
  await run(['held', 'release', transactionId])
  await broker.reaches(transactionId, 'settled')

  const credit = await broker.credit(emitter)
  await broker.ok(
    broker.admin('POST', '/payment-refs/credit', { paymentRef: emitter.paymentRef, drops: '9', reference: 'wire' }),
  )
  expect(await run(['credits', 'reverse', 'wire', '--reason', 'A typo'])).toMatchObject({ drops: '9', credit })
  expect(await run(['payment-refs', 'list', '--public-key', emitter.publicKey])).toMatchObject([
    { paymentRef: emitter.paymentRef, credit },
  ])
  expect(await run(['accounts', 'list'])).toContainEqual({
    accountId: 'node',
    masterKey: node.publicKey,
    origin: 'peer',
    client: expect.any(String),
  })
  expect(await run(['deposits', 'rescan'])).toMatchObject({ recorded: 0 })

  const [since, invented] = [new Date().toISOString(), campaignEvents(campaign, emitter, 1, 0, Date.now())]
  await broker.batch(invented)
  await run(['clients', 'void', broker.clientId, '--since', since])
  expect(await broker.statuses(invented)).toEqual(['void'])
})

test('a command checks before it asks or writes, and repeats no secret', async () => {
  const said = async args => (await saaap(args, { broker })).stderr
  expect(await said(['withdraw', '1', emitter.address])).toMatch(/^r\w+, with that tag, is not among[^?]*$/)
  expect(await said(['audit', '--acknowledge', newId()])).toContain('Nothing was acknowledged')
  expect([await said(['verify', emitter.seed]), await said(['held', 'release', emitter.privateKey])]).toEqual(
    Array(2).fill(expect.stringContaining('[hidden]')),
  )
})
