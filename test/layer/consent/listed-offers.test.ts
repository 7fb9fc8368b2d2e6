// The list at /offers, a shop's record, and applications.
import { range } from 'es-toolkit'
import { describe, expect, test } from 'vitest'
import xrpl from 'xrpl'
import { budgetRef, emitterRef } from '../../../lib/layer/books/records/budgets.js'
import { ownCampaignsRef } from '../../../lib/layer/books/records/campaigns.js'
import { listingRef } from '../../../lib/layer/books/records/listings.js'
import { applicationRef, applicationsRef } from '../../../lib/layer/consent/offers/application-records.js'
import { shopRecordRef } from '../../../lib/layer/consent/offers/record.js'
import { update } from '../../../lib/layer/platform/store/writes.js'
import { allPages } from '../../../lib/layer/protocol/pages.js'
import { customersScene, emailOf, invitationTo, joined } from '../../support/customers.js'
import { answering, applicant, applicationsTo, applying } from '../../support/offers.js'
import { DAY, Shop } from '../../support/terms.js'
import { HOUR } from '../../support/wire.js'

const built = customersScene({ listed: true })

async function scene() {
  const values = await built()
  const { rig, shop } = values
  const offers = async () => (await rig.ok(rig.http('GET', '/offers'))).offers
  return {
    ...values,
    offers,
    names: async () => (await offers()).map(({ name }) => name),
    set: terms => rig.ok((rig.advanceClock(1), shop.set(terms))),
    hide: (hidden, campaign = shop.campaign) => rig.admin('PUT', '/admin/offers', { campaign, hidden }),
    waiting: async () => Number((await rig.store.get(applicationsRef(shop.campaign)))?.count),
    stored: async () => (await rig.store.scan('accounts')).map(({ details, email }) => details?.email ?? email),
  }
}

describe('the list', () => {
  test('has the terms, the shop and its record, can be cached, and is a page for a browser', async () => {
    const { rig, shop } = await scene()
    const { body, headers, text } = await rig.http('GET', '/offers')
    const terms = await rig.ok(rig.http('GET', `/campaigns/terms?campaign=${shop.campaign}`))
    const record = { paid: 0, notPaid: 0, rejected: 0, sites: 0 }
    expect(body).toEqual({
      offers: [{ ...terms, listed: true, available: '10000', shop: 'Tea Shop', record }],
      cursor: null,
    })
    expect([headers.get('cache-control'), headers.get('vary'), /@|paymentRef/.test(text)]).toEqual([
      'public, max-age=60',
      'accept',
      false,
    ])
    for (const cursor of ['x', `${'9'.repeat(16)}.${shop.campaign}`])
      expect(await rig.outcome(rig.http('GET', `/offers?cursor=${cursor}`))).toBe('invalid_request')
  })

  test('shows a campaign while it is listed and open, and the operator has the last word', async () => {
    const { rig, shop, names, set, hide } = await scene()
    const shown = []
    for (const step of [
      () => set({ listed: false }),
      () => set({ listed: true }),
      () => set({ state: 'paused' }),
      () => set({ state: 'open' }),
      () => rig.ok(hide(true)),
      async () => (
        await set({ listed: false }),
        await set({ listed: true }),
        await shop.fund(5),
        rig.run('keep-offers')
      ),
    ])
      shown.push((await step(), (await names()).length))
    expect([shown, (await shop.read()).hidden]).toEqual([[0, 1, 0, 1, 0, 0], true])
    await rig.ok(hide(false))
    expect([await names(), await rig.outcome(hide(true, 'f'.repeat(64)))]).toEqual([['Spring'], 'campaign_not_found'])
    await set({ state: 'closed' })
    expect([await names(), (await rig.store.get(listingRef(shop.campaign))).queue]).toEqual([[], undefined])
  })

  test('and while its budget pays for ten sign-ups, the largest first', async () => {
    const { rig, depositor, site, names } = await scene()
    const other = await new Shop(rig, depositor).open({ name: 'Other', listed: true, holdSeconds: 600 }, 999)
    await new Shop(rig, depositor).open({ name: 'No sign-ups', listed: true, formula: 'opt-out=1' })
    expect(await names()).toEqual(['Spring'])
    await rig.ok(other.fund(1))
    expect(await names()).toEqual(['Spring', 'Other'])
    const event = other.event(site)
    await other.decide(event)
    expect(await names()).toEqual(['Spring'])
    await rig.run('keep-offers')
    expect((await rig.store.get(listingRef(other.campaign))).party).toBeUndefined()
    await other.reject([event])
    await rig.run('keep-offers')
    expect(await names()).toEqual(['Spring', 'Other'])
    await rig.ok(other.fund(9001))
    expect(await names()).toEqual(['Other', 'Spring'])
  })

  test('is not undone by the job, or by a change of terms, that has read it before', async () => {
    const { rig, shop, names, set } = await scene()
    await rig.store.write(update(listingRef(shop.campaign), { set: { acceptedAt: 5 } }))
    rig.before('keep-offers', () => set({ listed: false }))
    await rig.run('keep-offers')
    expect((await rig.store.get(listingRef(shop.campaign))).queue).toBeUndefined()
    rig.before('terms-set', () => rig.store.write(update(listingRef(shop.campaign), { set: { hidden: true } })))
    await set({ listed: true })
    expect([await names(), (await rig.store.get(listingRef(shop.campaign))).party]).toEqual([[], undefined])
  })

  test('is kept in turns, so that a run which cannot reach every listing starts with others an hour later', async () => {
    const { rig, shop } = await scene()
    const dueAfter = async time => {
      rig.advanceClock(time)
      await rig.run('keep-offers')
      return (await rig.store.get(listingRef(shop.campaign))).due
    }
    const first = await dueAfter(0)
    expect(await dueAfter(HOUR / 2)).toBe(first)
    expect(await dueAfter(HOUR / 2)).toBeGreaterThanOrEqual(first + HOUR)
  })

  test('comes in pages, and a page reads no more for there being more', async () => {
    const { rig, depositor } = await scene()
    for (const index of range(22)) await new Shop(rig, depositor).open({ name: `n${index}`, listed: true })
    const client = await rig.client()
    const call = rig.aws.call.bind(rig.aws)
    const campaignsRead = new Set()
    rig.aws.call = (caller, target, body) => {
      for (const [id] of String(body).matchAll(/campaign#\w+/g)) campaignsRead.add(id)
      return call(caller, target, body)
    }
    await client.listedOffers()
    expect(campaignsRead.size).toBe(20)
    const pages = await allPages(page => client.listedOffers(page))
    expect([
      pages.map(({ offers }) => offers.length),
      new Set(pages.flatMap(({ offers }) => offers.map(({ name }) => name))).size,
    ]).toEqual([[20, 3], 23])
  })
})

describe('a shop’s record', () => {
  const recordOf = async (rig, offers) => (await rig.run('keep-offers'), (await offers())[0].record)

  test('counts sign-ups and no other events, and each site once, over all its campaigns', async () => {
    const { rig, depositor, site, blog, offers } = await scene()
    const terms = { holdSeconds: 600, maxRejectedPercent: 100 }
    const [one, two] = [await new Shop(rig, depositor).open(terms), await new Shop(rig, depositor).open(terms)]
    const [paid, rejected, left] = one.optIns(site, 3)
    const uses = range(25).map(() => one.after(paid, 'state::spending'))
    await one.decide(paid, rejected, left, ...uses, one.after(left, 'opt-out'))
    await one.reject(uses.slice(0, 5))
    await one.reject([rejected, ...uses])
    const [blogs] = two.optIns(blog, 1)
    await two.decide(two.event(site), blogs)
    await two.reject([blogs])
    const noSignUps = await new Shop(rig, depositor).open({ formula: 'opt-out=1' })
    await noSignUps.decide(noSignUps.event(blog))
    expect(await recordOf(rig, offers)).toEqual({ paid: 0, notPaid: 3, rejected: 2, sites: 0 })
    rig.advanceClock(HOUR)
    await rig.tick(2)
    await rig.ok(one.set({ state: 'closed' }))
    expect(await recordOf(rig, offers)).toEqual({ paid: 2, notPaid: 3, rejected: 2, sites: 1 })
    const { revision } = await rig.store.get(shopRecordRef(depositor.address))
    await rig.run('keep-offers')
    expect((await rig.store.get(shopRecordRef(depositor.address))).revision).toBe(revision)
  })

  test('keeps a closed campaign that has had to make room for new ones', async () => {
    const { rig, shop, depositor, site, offers } = await scene()
    const bad = await new Shop(rig, depositor).open({ emitters: 'approved' })
    await bad.decide(bad.event(site))
    await rig.ok(bad.set({ state: 'closed' }))
    await rig.store.write(
      update(ownCampaignsRef(depositor.address), { set: { ids: [...Array(99).fill(shop.campaign), bad.campaign] } }),
    )
    await new Shop(rig, depositor).open({}, 0)
    expect((await rig.store.get(ownCampaignsRef(depositor.address))).ids).not.toContain(bad.campaign)
    expect((await recordOf(rig, offers)).notPaid).toBe(1)
  })

  test('is counted less often for a shop with a thousand sites', async () => {
    const { rig, depositor, site, offers } = await scene()
    const big = await new Shop(rig, depositor).open()
    await big.decide(big.event(site))
    await rig.store.writeEach(range(1000).map(index => [update(emitterRef(big.campaign, `r${index}`), {})]))
    await recordOf(rig, offers)
    await rig.store.write(update(budgetRef(big.campaign), { add: { 'opt-in': 1n } }))
    expect([(await recordOf(rig, offers)).paid, (rig.advanceClock(60_000), await recordOf(rig, offers)).paid]).toEqual([
      1, 2,
    ])
  })
})

describe('an application', () => {
  test('makes no account, shows its e-mail address to nobody else, and a later one replaces it', async () => {
    const { rig, shop, site, waiting } = await scene()
    const wallet = xrpl.Wallet.generate()
    const send = await rig.signRequest(wallet, 'POST', '/campaigns/applications', {
      campaign: shop.campaign,
      name: 'A',
      email: 'a@b.example',
      site: 'https://a.example',
    })
    expect(await rig.ok(send(), 201)).toEqual(await rig.ok((rig.advanceClock(1), send()), 201))
    rig.advanceClock(1)
    const own = await rig.ok(applying(shop, wallet, 'New Blog', { note: 'Hello' }), 201)
    const { email, ...shared } = own
    expect([await rig.outcome(send()), email, await waiting()]).toEqual(['stale_request', emailOf('New Blog'), 1])
    expect(shared).toMatchObject({
      address: wallet.address,
      state: 'waiting',
      site: 'https://new.example/',
      note: 'Hello',
    })
    expect([await applicationsTo(shop), await applicationsTo(shop, wallet), await applicationsTo(shop, site)]).toEqual([
      [shared],
      [own],
      [],
    ])
    expect(await rig.outcome(rig.asKey(wallet, '/customers'))).toBe('customer_not_found')
  })

  test('is refused with its cause', async () => {
    const { rig, shop, depositor, site, set, hide } = await scene()
    const outcome = (wallet = xrpl.Wallet.generate(), more = {}) => rig.outcome(applying(shop, wallet, 'A', more))
    for (const address of ['javascript:alert(1)', 'https://[', 'blog.example'])
      expect(await outcome(undefined, { site: address })).toBe('invalid_request')
    expect([
      await outcome(depositor),
      (await rig.ok(applying(shop, site), 201)).state,
      await applicationsTo(shop),
    ]).toEqual(['invalid_request', 'accepted', []])

    const [owner, regular] = [await rig.endow(), xrpl.Wallet.generate()]
    await rig.transact(owner, { TransactionType: 'SetRegularKey', RegularKey: regular.address })
    const client = await rig.client()
    const details = { campaign: shop.campaign, name: 'A', email: 'a@b.example', site: 'https://a.example' }
    await expect(
      client.apply({ publicKey: regular.publicKey, privateKey: regular.privateKey, address: owner.address }, details),
    ).rejects.toMatchObject({ code: 'not_owner' })

    await rig.ok(hide(true))
    expect(await outcome()).toBe('offer_not_found')
    await rig.ok(hide(false))
    expect([
      (await set({ listed: false }), await outcome()),
      (await set({ listed: true, state: 'closed' }), await outcome()),
    ]).toEqual(['offer_not_found', 'campaign_closed'])
  })

  test('that is accepted has joined, once, and only its shop can answer', async () => {
    const { rig, shop, site, waiting } = await scene()
    const wallet = await applicant(shop, 'New Blog', { acceptsTerms: true })
    expect([
      await rig.outcome(answering(shop, wallet, true, wallet)),
      await rig.outcome(answering(shop, site, true)),
    ]).toEqual(['not_owner', 'application_not_found'])
    for (const accepted of [true, true, false])
      expect((await rig.ok(answering(shop, wallet, accepted))).state).toBe('accepted')
    expect(await rig.ok(rig.asKey(wallet, '/customers'))).toMatchObject({
      name: 'New Blog',
      email: emailOf('New Blog'),
      mayOpenCampaigns: false,
      campaigns: [{ campaign: shop.campaign, code: expect.stringMatching(/^\w{8}$/), emitter: { approved: true } }],
    })
    expect([await applicationsTo(shop, wallet), await waiting()]).toEqual([
      [{ address: wallet.address, state: 'accepted', appliedAt: expect.any(Number) }],
      0,
    ])
  })

  test('is not accepted by an answer from before the site was removed', async () => {
    const { rig, shop, depositor } = await scene()
    const wallet = await applicant(shop)
    const yes = await rig.signRequest(depositor, 'PUT', '/campaigns/applications', {
      campaign: shop.campaign,
      address: wallet.address,
      accepted: true,
    })
    await rig.ok(yes())
    await rig.ok((rig.advanceClock(1), shop.approve(wallet, false)))
    await rig.ok((rig.advanceClock(1), applying(shop, wallet)), 201)
    expect(await rig.outcome(yes())).toBe('invitation_not_found')
    expect((await rig.ok(answering(shop, wallet, true))).state).toBe('accepted')
  })

  test.each([
    [true, false, 'accepted'],
    [false, true, 'application_not_found'],
  ])('whose answer %s overtakes the answer %s counts once', async (first, second, outcome) => {
    const { rig, shop, waiting } = await scene()
    const [wallet] = [await applicant(shop), await applicant(shop)]
    rig.before('application-answer', () => answering(shop, wallet, first))
    const { body } = await answering(shop, wallet, second)
    expect([body.code ?? body.state, await waiting()]).toEqual([outcome, 1])
  })

  test('that comes twice at once counts once', async () => {
    const { rig, shop, waiting } = await scene()
    const wallet = xrpl.Wallet.generate()
    rig.before('application-create', () => applying(shop, wallet))
    await rig.ok(applying(shop, wallet), 201)
    expect(await waiting()).toBe(1)
  })

  test('is erased when it is declined, at 14 days, and with its customer', async () => {
    const { rig, shop, depositor, site, stored, waiting } = await scene()
    const other = await new Shop(rig, depositor).open({ listed: true })
    const [declined, old] = [await applicant(shop, 'declined'), await applicant(shop, 'old')]
    await rig.ok(answering(shop, await applicant(shop, 'accepted'), true))
    await rig.ok(applying(other, site, 'second'), 201)
    rig.advanceClock(DAY)
    await applicant(shop, 'young')
    for (let tries = 0; tries < 2; tries++)
      expect((await rig.ok(answering(shop, declined, false))).state).toBe('declined')
    await rig.ok(rig.signed(site, 'DELETE', '/customers'), 204)
    const left = async () => (await stored()).filter(email => /^(declined|old|second|young)@/.test(email)).sort()
    expect(await left()).toEqual(['old', 'young'].map(emailOf))

    rig.advanceClock(13 * DAY)
    expect([(await applicationsTo(shop)).length, await rig.outcome(answering(shop, old, true))]).toEqual([
      1,
      'application_not_found',
    ])
    await rig.run('keep-offers')
    expect([await left(), await waiting()]).toEqual([[emailOf('young')], 1])
    rig.advanceClock(DAY)
    await rig.run('keep-offers')
    expect([await left(), await waiting(), (await rig.store.get(applicationsRef(shop.campaign))).queue]).toEqual([
      [],
      0,
      undefined,
    ])
  })

  test('is erased in time, though it comes while the job finds none left, or is accepted and the last', async () => {
    const { rig, shop } = await scene()
    const kept = async days => (
      rig.advanceClock(days * DAY),
      await rig.run('keep-offers'),
      (await rig.store.partition(applicationRef(shop.campaign))).length
    )
    await applicant(shop)
    let late
    rig.before('keep-offers', async () => (late = await applicant(shop)), /TransactWriteItems.*REMOVE/)
    expect(await kept(14)).toBe(1)
    await rig.ok(answering(shop, late, true))
    expect([await kept(1), await kept(13)]).toEqual([1, 0])
  })

  test('of a customer brings back no details that it has erased', async () => {
    const { rig, depositor, site } = await scene()
    const other = await new Shop(rig, depositor).open({ listed: true })
    await rig.ok(applying(other, site), 201)
    await rig.ok(rig.admin('DELETE', `/account?accountId=${site.accountId}`), 204)
    await rig.ok(answering(other, site, true))
    const { name, campaigns } = await rig.ok(rig.asKey(site, '/customers'))
    expect([name, campaigns.length]).toEqual([undefined, 2])
  })

  test('is refused while 200 wait, though one of them can be replaced, and invitations go on', async () => {
    const { rig, shop } = await scene()
    await rig.store.write(update(applicationsRef(shop.campaign), { add: { count: 199n } }))
    const last = await applicant(shop)
    expect(await rig.outcome(applying(shop, xrpl.Wallet.generate()))).toBe('too_many_applications')
    await rig.ok((rig.advanceClock(1), applying(shop, last)), 201)
    await joined(rig, await invitationTo(shop), 'Invited')
    await rig.ok(answering(shop, last, false))
    await applicant(shop)
  })
})
