import xrpl from 'xrpl'
import { expect, test } from 'vitest'
import { createClient } from '../../../lib/layer/access/clients/manage.js'
import { agendaRef } from '../../../lib/layer/books/records/budgets.js'
import { ownCampaignsRef, termsRef } from '../../../lib/layer/books/records/campaigns.js'
import { stopEvents } from '../../../lib/layer/consent/consents/stop.js'
import { update } from '../../../lib/layer/platform/store/writes.js'
import { expectRefusal } from '../../support/broker.js'
import { campaignScene } from '../../support/scenes.js'
import { DAY, Shop, TERMS_PRICES, termsScene } from '../../support/terms.js'
import { authOf, campaignOracleOf, HOUR, newId, proofFor, requests, signedHeaders } from '../../support/wire.js'

const [scene, stakedCampaign] = [termsScene(), campaignScene()]
const termsOf = ({ rig, campaign }) => rig.ok(rig.http('GET', `/campaigns/terms?campaign=${campaign}`))

test('a campaign opens with the defaults, and shows anyone all but its payment reference', async () => {
  const { rig, shop, depositor } = await scene(false)
  const opened = await rig.ok(shop.set({ paymentRef: depositor.paymentRef, formula: ' opt-out=2, opt-in=10' }))
  expect(await termsOf(shop)).toEqual({
    campaign: shop.campaign,
    feePercent: 0,
    listed: false,
    name: '',
    description: '',
    formula: 'opt-in=10,opt-out=2',
    startsAt: rig.clock.time,
    holdSeconds: 0,
    noticeSeconds: 172_800,
    maxRejectedPercent: 10,
    emitters: 'approved',
    monthlyCap: null,
    emitterCap: null,
    state: 'open',
    changes: [],
    available: '0',
    edition: 1,
    hasSources: false,
    counting: 'none',
  })
  expect(opened).toMatchObject({ terms: await termsOf(shop), available: '0', reserved: '0', thisMonth: '0' })
  expect(await rig.batch([shop.event(depositor)])).toEqual(['oracle_mismatch'])
})

test('a campaign without an oracle has no client for one, whatever its ID', async () => {
  const { rig, shop, site } = await scene(false)
  shop.campaign = rig.clientId
  await shop.open({ oracleId: undefined })
  expect(await rig.batch([shop.event(site)])).toEqual(['oracle_mismatch'])
})

test('a request counts only with its own key’s fresh signature of all its parts', async () => {
  const { rig, shop, depositor, site, metadata } = await scene()
  const body = { campaign: shop.campaign, name: 'x' }
  const good = [depositor, metadata.publicKey, rig.clock.time, 'PUT', '/campaigns/terms', JSON.stringify(body)]
  const send = headers => rig.outcome(rig.http('PUT', '/campaigns/terms', { body, headers }))
  const forged = [
    {},
    rig.auth,
    { ...signedHeaders(...good), 'x-public-key': '', 'x-account-address': '' },
    { ...signedHeaders(...good.with(2, undefined)), 'x-timestamp': '' },
    { ...proofFor(depositor, metadata.publicKey, rig.clock.time), 'x-public-key': depositor.publicKey },
    { ...signedHeaders(...good.with(0, site)), 'x-public-key': depositor.publicKey },
    { ...signedHeaders(...good), 'x-account-address': site.address },
    ...['x-public-key', 'x-timestamp', 'x-signature'].map(name => ({ ...signedHeaders(...good), [name]: '' })),
    ...[
      [1, site.publicKey],
      [2, rig.clock.time - HOUR],
      [2, rig.clock.time + HOUR],
      [3, 'POST'],
      [4, '/payouts'],
      [5, '{}'],
    ].map(change => signedHeaders(...good.with(...change))),
  ]
  for (const headers of forged) expect(await send(headers)).toBe('bad_signature')
  expect([
    await send(signedHeaders(...good.with(0, site), depositor.address)),
    await send(signedHeaders(...good)),
  ]).toEqual(['key_not_authorized', 200])
})

test('a regular key acts for its account, and a disabled master key does not', async () => {
  const { rig, shop, depositor } = await scene()
  const regular = xrpl.Wallet.fromSeed(xrpl.Wallet.generate().seed, { masterAddress: depositor.address })
  await rig.transact(depositor, { TransactionType: 'SetRegularKey', RegularKey: xrpl.deriveAddress(regular.publicKey) })
  await rig.transact(depositor, { TransactionType: 'AccountSet', SetFlag: 4 })
  expect([await rig.outcome(shop.fund(1)), await rig.outcome(shop.fund(1, 'a', regular))]).toEqual([
    'key_not_authorized',
    200,
  ])
})

test.each([
  ['terms', { state: 'paused' }, { state: 'open' }],
  ['emitters', { approved: false }, { approved: true }],
])('a replay cannot undo a change of the %s, even within a millisecond', async (path, first, second) => {
  const { rig, shop, depositor, site } = await scene()
  const sign = fields =>
    rig.signRequest(depositor, 'PUT', `/campaigns/${path}`, {
      campaign: shop.campaign,
      ...(path === 'emitters' && { address: site.address }),
      ...fields,
    })
  rig.advanceClock(1)
  const [one, two] = [await sign(first), await sign(second)]
  await rig.ok(one())
  await rig.ok(two())
  await expectRefusal(rig, one, 400, 'stale_request')
  const books = await rig.books()
  await rig.ok(two())
  expect(await rig.books()).toEqual(books)
  rig.advanceClock(1)
  const overtaken = await sign(first)
  rig.advanceClock(1)
  const latest = await sign(second)
  rig.before(path === 'terms' ? 'terms-set' : 'campaign-approve', () => rig.ok(latest()))
  expect([await rig.outcome(overtaken()), await rig.outcome(two()), await shop.decide(shop.event(site))]).toEqual([
    'stale_request',
    'stale_request',
    ['paid'],
  ])
})

test('only so many requests share a millisecond, and only so many changes a minute', async () => {
  const { rig, shop } = await scene()
  rig.advanceClock(1)
  for (let count = 0; count < 16; count++) await rig.ok(shop.set({ name: `${count}` }))
  expect(await rig.outcome(shop.set({ name: 'last' }))).toBe('stale_request')
  const { terms } = await rig.store.get(termsRef(shop.campaign))
  const monthlyCap = [
    ...terms.monthlyCap,
    ...Array.from({ length: 99 }, (_, index) => ({ value: `${index + 1}`, from: rig.clock.time - 99 + index })),
  ]
  await rig.store.write(update(termsRef(shop.campaign), { set: { terms: { ...terms, monthlyCap } } }))
  rig.advanceClock(1)
  expect(await rig.outcome(shop.set({ monthlyCap: 500 }))).toBe('too_many_changes')
  rig.advanceClock(61_000)
  await rig.ok(shop.set({ monthlyCap: 500 }))
})

test('bad terms are refused by name, and change nothing', async () => {
  const { rig, shop, depositor, site } = await scene(false)
  const usual = { paymentRef: depositor.paymentRef, formula: TERMS_PRICES }
  const refused = async (fields, status, code) =>
    (await expectRefusal(rig, () => shop.set({ ...usual, ...fields }), status, code)).message
  for (const [field, value] of [
    ['paymentRef', undefined],
    ['formula', undefined],
    ['formula', 'fee'],
    ['name', 'x'.repeat(257)],
    ['name', 'a\u001b[2J'],
    ['description', 'x'.repeat(2001)],
    ['holdSeconds', 90 * 86_400 + 1],
    ['noticeSeconds', 30 * 86_400 + 1],
    ['maxRejectedPercent', 101],
    ['startsAt', 1e14],
    ['monthlyCap', '0'],
    ['emitterCap', -1],
    ['state', 'gone'],
    ['holdseconds', 1],
  ])
    expect(await refused({ [field]: value }, 400, 'invalid_request')).toMatch(new RegExp(`^${field} `))
  await refused({ paymentRef: site.paymentRef }, 403, 'not_owner')
  await refused({ paymentRef: newId() }, 404, 'payment_ref_not_found')
  await refused({ oracleId: (await createClient(rig.runtime, 'shop', ['accounts'])).clientId }, 400, 'unknown_oracle')
  await expectRefusal(rig, () => shop.fund(1), 404, 'campaign_not_found')
})

test('what is fixed stays, what is left out stays, and only its depositor changes a campaign', async () => {
  const { rig, shop, depositor, site } = await scene({ name: 'Spring', description: 'Offers', monthlyCap: 500 })
  const before = await termsOf(shop)
  const others = {
    paymentRef: site.paymentRef,
    formula: 'opt-in=1',
    oracleId: newId(),
    startsAt: 0,
    holdSeconds: 1,
    noticeSeconds: 1,
    maxRejectedPercent: 0,
  }
  for (const [field, value] of Object.entries(others))
    await expectRefusal(rig, () => shop.set({ [field]: value }), 400, 'terms_fixed')
  await expectRefusal(rig, () => shop.set({ state: 'closed' }, site), 400, 'campaign_mismatch')
  for (const ask of [
    () => shop.approve(site, true, site),
    () => shop.fund(1, 'a', site),
    () => shop.ask('POST', 'rejections', { references: [newId()], reason: 'x' }, site),
  ])
    await expectRefusal(rig, ask, 403, 'not_owner')
  await rig.ok(shop.set({ paymentRef: depositor.paymentRef, formula: TERMS_PRICES, name: 'Summer' }))
  expect(await termsOf(shop)).toEqual({ ...before, name: 'Summer' })
  expect((await rig.ok(shop.set({ monthlyCap: null }))).terms).toEqual({
    ...before,
    name: 'Summer',
    monthlyCap: null,
    leftThisMonth: undefined,
  })
})

test('a change that waits stays when a request leaves its term out', async () => {
  const { rig, shop } = await scene({ noticeSeconds: 60 })
  await rig.ok(shop.set({ state: 'closed' }))
  const before = await termsOf(shop)
  await rig.ok(shop.set({ name: 'Summer' }))
  expect(await termsOf(shop)).toEqual({ ...before, name: 'Summer' })
})

test('a staked campaign and one with terms never share an ID', async () => {
  const { rig, shop, depositor } = await scene()
  rig.routine.push('watch-deposits')
  await rig.settle(depositor, requests.buy(depositor, 9, 'fee'))
  const buy = await rig.settle(depositor, requests.buy(depositor, 100, TERMS_PRICES))
  const stakeOn = ({ campaign }) => requests.stake(depositor, buy, 10, campaignOracleOf(rig.clientId, campaign))
  const [staked, raced, other] = [1, 2, 3].map(() => new Shop(rig, depositor))
  await other.open({ formula: 'opt-in=1' })
  for (const request of [stakeOn(shop), stakeOn(other), await rig.claimRequest(depositor, shop.campaign)])
    expect(await rig.outcome(rig.create(request))).toBe('campaign_has_terms')
  const signed = await rig.sign(depositor, stakeOn(raced))
  rig.before('stake-send', () => raced.open())
  expect(await rig.outcome(rig.send(signed))).toBe('campaign_has_terms')
  await rig.settle(depositor, stakeOn(staked))
  expect([
    await rig.outcome(staked.set({ paymentRef: depositor.paymentRef, formula: TERMS_PRICES })),
    await rig.outcome(staked.fund(1)),
    await rig.outcome(rig.http('GET', `/campaigns/terms?campaign=${staked.campaign}`)),
  ]).toEqual(['campaign_mismatch', 'campaign_mismatch', 'campaign_not_found'])
})

test('a funding acts once for its reference, and never overdraws the credit', async () => {
  const { rig, shop, depositor } = await scene({}, 0)
  rig.before('campaign-fund', () => rig.ok(shop.fund(60_000, 'first')))
  await rig.ok(shop.fund(60_000, 'first'))
  await expectRefusal(rig, () => shop.fund(1, 'first'), 400, 'reference_reused')
  await expectRefusal(rig, () => shop.fund(40_001), 400, 'insufficient_credit')
  await expectRefusal(rig, () => shop.fund(1, 'x'.repeat(129)), 400, 'invalid_request')
  expect([await shop.read(), await rig.credit(depositor)]).toMatchObject([
    { available: '60000', funded: '60000' },
    '40000000',
  ])
})

test('a change for the worse waits for its notice, however late the job runs, and one for the better does not', async () => {
  const { rig, shop, site, blog } = await scene({ noticeSeconds: 3600 }, 5000)
  const appliesAt = rig.clock.time + HOUR
  await rig.ok(shop.set({ state: 'paused', emitterCap: 1000 }))
  expect(await rig.ok(shop.approve(blog, false))).toMatchObject({ approved: true, removedFrom: appliesAt })
  expect(await termsOf(shop)).toMatchObject({
    state: 'open',
    changes: [
      { field: 'emitterCap', value: '1000', appliesAt },
      { field: 'state', value: 'paused', appliesAt },
    ],
  })
  rig.advanceClock(HOUR - 2)
  const inTime = await shop.record(shop.event(site), shop.event(blog))
  const late = await shop.record(shop.event(site))
  rig.advanceClock(HOUR)
  await rig.ok(shop.set({ state: 'open' }))
  const reopened = await shop.record(shop.event(site), shop.event(blog))
  rig.advanceClock(HOUR)
  await rig.ok(shop.set({ state: 'paused' }))
  await rig.ok(shop.approve(blog))
  expect(await shop.fates([...inTime, ...late, ...reopened])).toEqual([
    'paid',
    'paid',
    'campaign_paused',
    'paid',
    'not_approved',
  ])
  expect(await shop.decide(shop.event(blog))).toEqual(['paid'])
})

test('an emitter that cannot be paid now is removed at once, and stays so when anyone is let in', async () => {
  const { rig, shop, site, blog } = await scene({ noticeSeconds: 3600, emitters: 'approved' })
  expect(await rig.ok(shop.approve(blog, false))).not.toHaveProperty('removedFrom')
  expect(await shop.decide(shop.event(site))).toEqual(['not_approved'])
  await rig.ok(shop.set({ emitters: 'anyone' }))
  expect(await shop.decide(shop.event(site), shop.event(blog))).toEqual(['paid', 'not_approved'])
})

test('a key has 100 campaigns that are not closed', async () => {
  const { rig, shop, depositor } = await scene()
  await rig.store.write(update(ownCampaignsRef(depositor.address), { set: { ids: Array(99).fill(shop.campaign) } }))
  const open = () =>
    rig.outcome(new Shop(rig, depositor).set({ paymentRef: depositor.paymentRef, formula: TERMS_PRICES }))
  rig.before('terms-set', async () => expect(await open()).toBe(200))
  expect(await open()).toBe('too_many_campaigns')
  await rig.ok(shop.set({ state: 'closed' }))
  expect(await open()).toBe(200)
})

test('a campaign lists 1,000 emitters, and can always remove one that has earned in it', async () => {
  const { rig, shop, site, blog, exchange, depositor } = await scene()
  await shop.decide(shop.event(site))
  await rig.store.write(update(termsRef(shop.campaign), { set: { listed: 999 } }))
  rig.before('campaign-approve', () => rig.ok(shop.approve(blog)))
  const asked = [
    [exchange, true],
    [depositor, false],
    [site, true],
    [blog, false],
    [site, false],
  ]
  const outcomes = []
  for (const [emitter, approved] of asked) outcomes.push(await rig.outcome(shop.approve(emitter, approved)))
  expect(outcomes).toEqual(['too_many_emitters', 'too_many_emitters', 'too_many_emitters', 200, 200])
})

test('the depositor lists all events and emitters, an emitter its own, and nobody a consent', async () => {
  const { rig, shop, site, blog, exchange } = await scene({ holdSeconds: 120 }, 3000)
  const recorded = []
  for (let count = 0; count < 28; count++) recorded.push(...(await shop.record(shop.event(site))))
  rig.advanceClock(60_000)
  const uses = Array.from({ length: 150 }, () => shop.after(recorded[0], 'state::feeding::with'))
  await shop.record(...uses.slice(0, 90))
  await shop.record(...uses.slice(90))
  const [rejected] = await shop.record(shop.event(blog))
  const maturesAt = rig.clock.time - 1 + 120_000
  await rig.run('run-campaigns')
  await shop.reject([rejected], '<b>bots</b>')
  const all = async wallet => {
    const pages = [await shop.list('events', wallet)]
    while (pages.at(-1).cursor) pages.push(await shop.list('events', wallet, pages.at(-1).cursor))
    return pages.map(({ events }) => events)
  }
  const [ofDepositor, ofSite] = [await all(undefined), await all(site)]
  expect([ofDepositor.map(page => page.length), ofSite.map(page => page.length), await all(exchange)]).toEqual([
    [100, 79],
    [100, 78],
    [[]],
  ])
  expect(ofSite[1].slice(-28).map(({ reference }) => reference)).toEqual(
    recorded.map(({ reference }) => reference).reverse(),
  )
  const { reference, timestamp } = rejected
  const own = {
    reference,
    timestamp,
    event: 'opt-in',
    status: 'void',
    reason: 'rejected',
    rejection: '<b>bots</b>',
    emitter: blog.address,
    maturesAt,
  }
  expect([ofDepositor[0][0], await all(blog)]).toEqual([own, [[own]]])

  const [none, tally] = [{ count: 0, units: '0' }, (count, units) => ({ count, units: String(units) })]
  const ofBlog = { address: blog.address, approved: true, reserved: none, paid: none, notPaid: tally(1, 100) }
  expect([(await shop.list('emitters', blog)).emitters, (await shop.list('emitters', exchange)).emitters]).toEqual([
    [ofBlog],
    [],
  ])
  rig.advanceClock(DAY)
  await rig.run('run-campaigns')
  const { emitters, cursor } = await shop.list('emitters')
  expect([emitters.length, cursor]).toEqual([2, null])
  expect(emitters).toContainEqual({
    address: site.address,
    approved: true,
    reserved: none,
    paid: tally(28, 2800),
    notPaid: tally(150, 0),
  })
  expect((await shop.list('emitters', undefined, emitters[0].address)).emitters).toEqual([emitters[1]])
})

test('of two keys that open one ID at once, the second is refused', async () => {
  const { rig, shop, depositor, site } = await scene(false)
  const open = party => shop.set({ paymentRef: party.paymentRef, formula: TERMS_PRICES }, party)
  rig.before('terms-set', () => rig.ok(open(depositor)))
  expect(await rig.outcome(open(site))).toBe('campaign_mismatch')
})

test('an approval needs no notice, also where anyone is paid', async () => {
  const { rig, shop, site } = await scene({ noticeSeconds: 3600 })
  expect(await rig.ok(shop.approve(site))).not.toHaveProperty('removedFrom')
})

test('another platform’s opt-out is no event of the campaign', async () => {
  const { rig, shop, site } = await scene()
  const headers = authOf(await createClient(rig.runtime, 'other', ['consent']))
  await rig.ok(rig.http('POST', '/consents', { headers, body: shop.event(site, 'opt-out') }), 201)
  expect([(await shop.list('events')).events, await rig.store.get(agendaRef(shop.campaign))]).toEqual([[], undefined])
})

test('events of staked campaigns and of single consents never come before the job', async () => {
  const { rig, campaign, emitter, depositor, stake, buy, eventsOf } = await stakedCampaign()
  const [optIn, use] = eventsOf(1, 1)
  const another = fields => ({ ...use, reference: newId(), ...fields })
  const events = [
    optIn,
    another({ event: 'state::feeding::with' }),
    another({ event: 'opt-out', emitter: undefined }),
    another({ campaign: undefined }),
  ]
  await rig.batch(events)
  await rig.ok(rig.admin('POST', '/consents/void', { references: [optIn.reference] }))
  expect([await rig.statuses(events), await rig.store.get(agendaRef(campaign))]).toEqual([
    ['void', 'unpayable', 'unpayable', 'unpaid'],
    undefined,
  ])
  await stopEvents(rig.runtime, rig.clientId, 0)
  expect(await rig.statuses(events.slice(-1))).toEqual(['void'])
  const asked = [
    [depositor, newId()],
    [depositor, buy.transactionId],
    [emitter, stake.transactionId],
  ]
  const outcomes = await Promise.all(asked.map(([party, id]) => rig.outcome(rig.asKey(party, `/history?stake=${id}`))))
  expect([
    ...outcomes,
    await rig.outcome(rig.asKey(depositor, `/transactions/events?id=${stake.transactionId}`)),
  ]).toEqual(['transaction_not_found', 'transaction_not_found', 'not_owner', 'transaction_not_found'])
})
