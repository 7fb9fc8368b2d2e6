import { expect, test } from 'vitest'
import { pausing } from '../../../lib/layer/books/brake/pause.js'
import { resume } from '../../../lib/layer/books/brake/resume.js'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { earningsOf, manyEmitters, ofType, termsScene } from '../../support/terms.js'
import { campaignOracleOf, HOUR, idOf, newId, rootOf } from '../../support/wire.js'

const scene = termsScene()
const AWARDING = /TransactWriteItems.*"award"/s

test('one award pays an emitter’s batches, with a fee that never passes a price, and settles in a shared memo', async () => {
  const { rig, shop, site, blog, depositor, metadata } = await scene({}, 1000, {
    feeUnits: 8,
    depositaryUrl: 'https://depositary.test',
  })
  const [optIn] = await shop.record(shop.event(site))
  const events = [
    optIn,
    ...(await shop.record(shop.after(optIn, 'state::spending'))),
    ...(await shop.record(shop.event(site))),
  ]
  await shop.decide(shop.event(blog))
  const [[made], [other]] = [await ofType(rig, site, 'award'), await ofType(rig, blog, 'award')]
  const award = await rig.reaches(made, 'settled')
  expect(award).toMatchObject({
    transactionId: idOf(award),
    coins: { units: '205', fee: { units: 21 } },
    contract: {
      input: metadata.publicKey,
      output: site.publicKey,
      price: '1000',
      oracles: [campaignOracleOf(rig.clientId, shop.campaign)],
      events: { root: rootOf(events.map(({ reference }) => reference)), counts: { 'opt-in': 2, 'state::spending': 1 } },
    },
    settlement: { hash: (await rig.read(other)).settlement.hash },
  })
  expect((await rig.sent()).map(({ tx_json }) => tx_json.TransactionType)).toEqual(['AccountSet'])
  expect([await earningsOf(rig, site), await shop.read(), await rig.findings()]).toMatchObject([
    { drops: '184000', reservedUnits: '0', destination: null, minDrops: '10000000' },
    {
      available: '695',
      reserved: '0',
      paid: { 'opt-in': { count: 3, units: '300' }, 'state::spending': { count: 1, units: '5' } },
    },
    [],
  ])

  const listFor = (wallet, id = award.transactionId) => rig.asKey(wallet, `/transactions/events?id=${id}`)
  for (const wallet of [site, depositor])
    expect((await rig.ok(listFor(wallet))).events).toEqual(events.map(({ reference, event }) => ({ reference, event })))
  expect([await rig.outcome(listFor(blog)), await rig.outcome(listFor(site, newId()))]).toEqual([
    'transaction_not_found',
    'transaction_not_found',
  ])
  const awardsFor = (wallet, more = '') => rig.asKey(wallet, `/history?campaign=${shop.campaign}${more}`)
  expect([
    (await rig.ok(awardsFor(depositor))).transactions.length,
    await rig.outcome(awardsFor(site)),
    await rig.outcome(awardsFor(depositor, `&stake=${newId()}`)),
  ]).toEqual([2, 'campaign_not_found', 'invalid_request'])

  const posted = []
  rig.elsewhere = (_url, { body }) => (posted.push(JSON.parse(body).transactionId), new Response())
  await rig.run('notify-depositary')
  expect(posted.sort()).toEqual([award.transactionId, other.transactionId].sort())
})

test('an award waits for the hold, and for more events until AWARD_SECONDS are nearly over', async () => {
  const { rig, shop, site } = await scene({ holdSeconds: 3600 }, 1000, { awardSeconds: 1800 })
  const events = []
  for (const minutes of [0, 20, 20]) {
    rig.advanceClock(minutes * 60_000)
    events.push(...(await shop.record(shop.event(site))))
  }
  rig.advanceClock(47 * 60_000)
  await shop.record(shop.event(site))
  expect(await shop.fates(events)).toEqual(['reserved', 'reserved', 'reserved'])
  rig.advanceClock(60_000)
  expect([await shop.fates(events), (await ofType(rig, site, 'award')).length]).toEqual([
    ['paid', 'paid', 'reserved'],
    1,
  ])
})

test('more sheets than one read brings, and more awards than one turn makes, are all paid in one run', async () => {
  const { rig, shop, site } = await scene({ holdSeconds: 3600 }, 20_000)
  const emitters = await manyEmitters(rig, 21)
  await shop.trickle(site, 21)
  await shop.decide(...emitters.map(emitter => shop.event(emitter)))
  rig.advanceClock(HOUR)
  await rig.run('run-campaigns')
  expect([(await ofType(rig, site, 'award')).map(({ coins }) => coins.units), await shop.budget()]).toEqual([
    ['2100'],
    [15_800, 0],
  ])
})

test('a round that was cut short is finished before the first emitters get more', async () => {
  const { rig, shop } = await scene({}, 20_000)
  const emitters = await manyEmitters(rig, 21)
  const optIns = () => emitters.map(emitter => shop.event(emitter))
  const first = await shop.record(...optIns())
  rig.before('run-campaigns', () => rig.advanceClock(HOUR), /TransactWriteItems.*awardingUpTo/s)
  expect((await shop.fates(first)).filter(fate => fate === 'paid').length).toBe(20)
  const second = await shop.record(...optIns())
  rig.before('run-campaigns', () => rig.advanceClock(HOUR), AWARDING)
  expect([new Set(await shop.fates(first)), new Set(await shop.standings(second))]).toEqual([
    new Set(['paid']),
    new Set(['reserved']),
  ])
  expect([new Set(await shop.fates(second)), await rig.findings()]).toEqual([new Set(['paid']), []])
})

test('a campaign takes no more funding than one award can state', async () => {
  const { rig, shop, site, depositor } = await scene({ formula: 'opt-in=500000000000000' }, 0)
  for (let count = 0; count < 11; count++)
    await rig.ok(
      rig.admin('POST', '/payment-refs/credit', {
        paymentRef: depositor.paymentRef,
        drops: `${10n ** 17n}`,
        reference: newId(),
      }),
    )
  await rig.ok(shop.fund(`${10n ** 15n}`))
  expect([await rig.outcome(shop.fund(1)), await shop.decide(...shop.optIns(site, 2))]).toEqual([
    'invalid_request',
    ['paid', 'paid'],
  ])
})

test.each([
  [
    'a void',
    'voided',
    ({ rig }, { reference }) => rig.ok(rig.admin('POST', '/consents/void', { references: [reference] })),
  ],
  [
    'a rejection that began in time',
    'rejected',
    async (shop, event) => (shop.rig.advanceClock(-10), await shop.reject([event]), shop.rig.advanceClock(10)),
  ],
  ['another job', 'paid', ({ rig }) => rig.run('run-campaigns')],
  ['a closing', 'paid', async shop => (await shop.set({ state: 'closed' }), shop.rig.run('run-campaigns'))],
])('%s that overtakes an award leaves the event %s, once', async (_name, fate, rival) => {
  const { rig, shop, site } = await scene({ holdSeconds: 60 })
  const events = await shop.record(...shop.optIns(site, 2))
  await rig.run('run-campaigns')
  rig.advanceClock(60_000)
  rig.before('run-campaigns', () => rival(shop, events[0]), AWARDING)
  expect(await shop.fates(events)).toEqual([fate, 'paid'])
  expect([(await earningsOf(rig, site)).drops, await rig.findings()]).toEqual([
    fate === 'paid' ? '198000' : '99000',
    [],
  ])
})

test.each([
  [
    'consent-void',
    'event_already_paid',
    async ({ rig }, { reference }) =>
      (await rig.ok(rig.admin('POST', '/consents/void', { references: [reference] }))).results.map(({ code }) => code),
  ],
  ['campaign-reject', 'hold_over', (shop, event) => shop.reject([event])],
])('%s that an award overtakes gets %s', async (name, code, ask) => {
  const { rig, shop, site } = await scene({ holdSeconds: 10 })
  const events = await shop.record(shop.event(site))
  await rig.run('run-campaigns')
  rig.before(name, async () => (rig.advanceClock(10_000), await rig.run('run-campaigns'), rig.advanceClock(-10_000)))
  expect([await ask(shop, events[0]), await shop.standings(events), await shop.budget()]).toEqual([
    [code],
    ['paid'],
    [900, 0],
  ])
})

test('a job that dies after signing an award makes it once', async () => {
  const { rig, shop, site } = await scene()
  const events = await shop.record(shop.event(site))
  await rig.dies('run-campaigns', AWARDING)
  expect([await shop.standings(events), await shop.fates(events), (await ofType(rig, site, 'award')).length]).toEqual([
    ['reserved'],
    ['paid'],
    1,
  ])
})

test('while everything is paused, events are reserved, and their awards wait', async () => {
  const { rig, shop, site } = await scene()
  await rig.store.write(pausing(rig.runtime, 'all', 'a drill'))
  const events = await shop.record(shop.event(site))
  rig.advanceClock(HOUR)
  expect([await shop.fates(events), (await rig.http('GET', '/health')).body.info.jobs_behind ?? '']).toEqual([
    ['reserved'],
    expect.not.stringContaining('run-campaigns'),
  ])
  await resume(await openBooks(rig.runtime))
  expect(await shop.fates(events)).toEqual(['paid'])
})
