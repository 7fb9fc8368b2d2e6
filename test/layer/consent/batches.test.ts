import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { createClient } from '../../../lib/layer/access/clients/manage.js'
import { recordEvents } from '../../../lib/layer/consent/consents/record.js'
import { consentRef } from '../../../lib/layer/consent/events/records.js'
import { remove } from '../../../lib/layer/platform/store/writes.js'
import { expectRefusal } from '../../support/broker.js'
import { awsError } from '../../support/in-process.js'
import { campaignScene, PRICES } from '../../support/scenes.js'
import { authOf, campaignEvents, campaignOracleOf, newId, oracleOf, requests } from '../../support/wire.js'

const scene = campaignScene()
const post = (rig, raw) => rig.http('POST', '/consents/batch', { headers: rig.auth, raw })
const waiting = async (rig, emitter) => (await rig.ok(rig.asKey(emitter, '/claimable'))).campaigns

test('a campaign’s ID is bound to its depositor, oracle and formula', async () => {
  const { rig, depositor, emitter, buy, campaign } = await scene()
  const oracle = campaignOracleOf(rig.clientId, campaign)
  const otherOracle = campaignOracleOf((await createClient(rig.runtime, 'other', ['consent'])).clientId, campaign)
  for (const request of [
    requests.stake(emitter, await rig.settle(emitter, requests.buy(emitter, 1, PRICES)), 1, oracle),
    requests.stake(depositor, await rig.settle(depositor, requests.buy(depositor, 1)), 1, oracle),
    requests.stake(depositor, buy, 1, otherOracle),
  ])
    await expectRefusal(rig, () => rig.create(request), 400, 'campaign_mismatch')

  const fresh = newId()
  const late = await rig.sign(depositor, requests.stake(depositor, buy, 1, { ...otherOracle, reference: fresh }))
  rig.before('stake-send', () =>
    rig.accept(depositor, requests.stake(depositor, buy, 1, { ...oracle, reference: fresh })),
  )
  expect(await rig.outcome(rig.send(late))).toBe('campaign_mismatch')
})

test('each event gets its own result, and a consent’s events apply in time order', async () => {
  const { rig, emitter, eventsOf, campaign } = await scene()
  const [optIn, use] = eventsOf(1, 1)
  const like = (event, time, more) => ({
    ...optIn,
    reference: newId(),
    event,
    timestamp: optIn.timestamp + time,
    ...more,
  })
  const cases = [
    [use, 'recorded', 'unpaid'],
    [like('state::spending', 11), 'consent_withdrawn'],
    [like('opt-out', 10), 'recorded', 'unpaid'],
    [like('state::spending', -1), 'consent_not_given'],
    [like('opt-in', 20), 'recorded', 'unpayable'],
    [optIn, 'recorded', 'unpaid'],
    [like('state::spending', 20), 'recorded', 'unpaid'],
    [like('opt-out', 30), 'recorded', 'unpayable'],
    [like('state::feeding::with', 2), 'recorded', 'unpayable'],
    [like('oblivion::ar', 40), 'recorded', 'unpayable'],
    [like('opt-in', 0, { campaign: newId() }), 'campaign_not_found'],
    [like('sneeze', 0), 'invalid_request'],
    [null, 'invalid_request'],
  ]
  expect(await rig.batch(cases.map(([event]) => event))).toEqual(cases.map(([, result]) => result))
  const recorded = cases.filter(([, , status]) => status)
  expect(await rig.statuses(recorded.map(([event]) => event))).toEqual(recorded.map(([, , status]) => status))
  expect(await waiting(rig, emitter)).toEqual([
    {
      campaign,
      count: 4,
      units: '7',
      remaining: '5000',
      payable: { count: 4, units: '7' },
      deadline: expect.any(Number),
    },
  ])

  const stranger = authOf(await createClient(rig.runtime, 'other', ['consent']))
  expect(await rig.outcome(rig.http('POST', '/consents', { headers: stranger, body: like('opt-in', 0) }))).toBe(
    'oracle_mismatch',
  )
})

test('a consent with more events than one write holds still has them in order', async () => {
  const { rig, eventsOf } = await scene()
  expect(await rig.batch(eventsOf(1, 249).reverse())).toEqual(Array(250).fill('recorded'))
})

test('a batch may be an object, an array or NDJSON, in which a bad line stops no other', async () => {
  const { rig, eventsOf } = await scene()
  const results = async raw => (await rig.ok(post(rig, raw))).results.map(({ status, code }) => code ?? status)
  const lines = events => events.map(event => JSON.stringify(event))
  expect([
    await results(JSON.stringify(eventsOf(1, 1), null, 2)),
    await results(`\ufeff${lines(eventsOf(1, 1)).join('\r\n\r\n{oops\r\n')}\r\n`),
    await results(lines(eventsOf(1, 0))[0]),
    await results('{"events":[]}'),
  ]).toEqual([['recorded', 'recorded'], ['recorded', 'invalid_json', 'recorded'], ['recorded'], []])
  expect([
    await rig.outcome(post(rig, `[\n${lines(eventsOf(1, 1)).join(',\n')}\n`)),
    await rig.outcome(post(rig, '{"events":[],"campaign":""}')),
  ]).toEqual(['invalid_json', 'invalid_request'])
})

test.each([
  ['1001 events; the limit is 1000', () => JSON.stringify(Array(1001).fill({}))],
  ['1001 events; the limit is 1000', () => '{}\n'.repeat(1001)],
  ['the limit is 1 MB', () => `[${' '.repeat(2 ** 20)}]`],
])('a batch past its limits says: %s', async (message, raw) => {
  const { rig } = await scene()
  expect((await expectRefusal(rig, () => post(rig, raw()), 400, 'batch_too_large')).message).toContain(message)
})

test('a batch that dies between two writes, and one that overlaps it, lose and double nothing', async () => {
  const { rig, emitter, eventsOf } = await scene()
  const events = eventsOf(40, 9)
  await rig.dies('consent-batch', new RegExp(`TransactWriteItems.*${events[200].reference}`), () =>
    rig.batch(events.slice(0, 300)),
  )
  rig.before('consent-batch', () => rig.batch(events.slice(150)))
  const results = await rig.batch(events)
  expect(results.filter(result => result !== 'recorded' && result !== 'duplicate')).toEqual([])
  expect([await waiting(rig, emitter), await rig.findings()]).toMatchObject([[{ count: 400, units: '480' }], []])
})

test('of two opt-ins of one consent at once, the campaign pays one', async () => {
  const { rig, emitter, eventsOf } = await scene()
  const [optIn] = eventsOf(1, 0)
  rig.before('consent-batch', () => rig.batch([{ ...optIn, reference: newId() }]))
  await rig.batch([optIn])
  expect([await rig.statuses([optIn]), await waiting(rig, emitter)]).toMatchObject([['unpayable'], [{ count: 1 }]])
})

test('a campaign’s events and stakes take no pay', async () => {
  const { rig, depositor, emitter, stake, buy, eventsOf, campaign } = await scene()
  const [optIn] = eventsOf(1, 0)
  const single = { ...optIn, reference: newId(), consent: campaign, campaign: undefined }
  await rig.batch([optIn, single])
  const onConsent = await rig.settle(
    depositor,
    requests.stake(depositor, buy, 9, oracleOf(rig.clientId, optIn.consent)),
  )
  for (const [from, { reference }] of [
    [onConsent, optIn],
    [stake, single],
  ])
    expect(
      await rig.outcome(rig.create(requests.pay(emitter, from, 'opt-in', oracleOf(rig.clientId, reference)))),
    ).toBe('claim_required')
})

test('recordEvents takes any iterable, retries, and lets no use overtake its opt-in', async () => {
  const { rig, emitter, eventsOf } = await scene()
  const events = eventsOf(2, 1050)
  let [posts, pulled, mostAhead, heard] = [0, 0, 0, 0]
  rig.meddle = url => url.endsWith('/batch') && posts++ === 0 && new Response(null, { status: 502 })
  function* lazily() {
    for (const event of events) yield ((mostAhead = Math.max(mostAhead, ++pulled - heard)), event)
  }
  const summary = await (await rig.client()).recordEvents(lazily(), { concurrency: 2, onResult: () => heard++ })
  expect([summary, heard, mostAhead < 2102]).toEqual([{ recorded: 2102, duplicate: 0, refused: 0 }, 2102, true])
  expect(await waiting(rig, emitter)).toMatchObject([{ count: 2102 }])
})

test('a use is not refused when its opt-in is read as a repeat, and the timeline from a moment before', async () => {
  const { rig, eventsOf } = await scene()
  const [optIn, use] = eventsOf(1, 1)
  await rig.batch([optIn])
  await rig.store.write(remove(consentRef(rig.clientId, optIn.consent)))
  expect(await rig.batch([optIn, use])).toEqual(['duplicate', 'recorded'])
})

test('a new chunk that draws an old one’s ID does not replace it', async () => {
  const { rig, eventsOf } = await scene()
  const ids = [1, 1, 2].map(byte => Buffer.alloc(8, byte))
  const runtime = { ...rig.runtime, randomBytes: count => (count === 8 ? ids.shift() : randomBytes(count)) }
  for (const event of eventsOf(2, 0)) await recordEvents(runtime, rig.clientId, [event])
  expect(await rig.findings()).toEqual([])
})

test('a repeat in the middle of new events is a repeat, even if it would now be refused', async () => {
  const { rig, eventsOf } = await scene()
  const [[optIn, use], [first, last], [earliest, latest]] = [eventsOf(1, 1), eventsOf(1, 1), eventsOf(1, 1)]
  const optOut = { ...optIn, reference: newId(), event: 'opt-out' }
  const around = (before, known, after) => [
    { ...before, timestamp: known.timestamp - 1 },
    known,
    { ...after, event: 'opt-in', consent: newId(), timestamp: known.timestamp + 1 },
  ]
  await rig.batch([optIn, use])
  await rig.batch([optOut])
  expect([await rig.batch(around(first, optIn, last)), await rig.batch(around(earliest, use, latest))]).toEqual(
    Array(2).fill(['recorded', 'duplicate', 'recorded']),
  )
  expect(await rig.statuses([use])).toEqual(['unpaid'])
})

test('a table that takes no write for three seconds only slows a batch', async () => {
  const { rig, emitter, campaign } = await scene()
  const [until, call] = [rig.clock.time + 3000, rig.aws.call.bind(rig.aws)]
  rig.aws.call = async (caller, target, body) =>
    target.endsWith('TransactWriteItems') && rig.clock.time < until
      ? awsError('ThrottlingException')
      : call(caller, target, body)
  expect(await rig.batch(campaignEvents(campaign, emitter, 1, 2, rig.clock.time - 1000))).toEqual(
    Array(3).fill('recorded'),
  )
})
