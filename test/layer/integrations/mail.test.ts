// Who is mailed what.
import { describe, expect, test } from 'vitest'
import { accountKey } from '../../../lib/layer/access/accounts/records.js'
import { recipientRef } from '../../../lib/layer/access/accounts/recipients.js'
import { entryRef } from '../../../lib/layer/books/records/transactions.js'
import { update } from '../../../lib/layer/platform/store/writes.js'
import { withList } from '../../support/connections.js'
import { emailOf, invitationTo, joined, joining, openShop } from '../../support/customers.js'
import { confirm, confirmAll, linkIn, mailsOf, newMails, streamed, tokenIn, WITH_MAIL } from '../../support/mail.js'
import { answering, applicant } from '../../support/offers.js'
import { Rig } from '../../support/rig.js'
import { askPayout, DAY, sendTo, Shop } from '../../support/terms.js'
import { awsError } from '../../support/in-process.js'
import { HOUR, newId } from '../../support/wire.js'

const MINUTE = 60_000
const [SHOP, SITE, BLOG] = ['Tea Shop', 'Leaf Site', 'Kettle Blog'].map(emailOf)

const built = Rig.scene({ ...WITH_MAIL, allowLoopbackWebhooks: true }, async rig => {
  const terms = { oracleId: rig.clientId, formula: 'opt-in=1000', holdSeconds: 600, maxRejectedPercent: 100 }
  const { shop, ...parties } = await openShop(rig, { ...terms, noticeSeconds: 2 * 86_400, listed: true })
  await confirmAll(rig)
  await rig.run('tell-news')
  return { ...parties, campaign: shop.campaign, exchange: await rig.endow() }
})

async function scene(more) {
  const values = await built(more)
  const { rig, depositor, campaign } = values
  rig.advanceClock(DAY)
  rig.routine = ['run-campaigns', 'settle']
  const signed = (...request) => (rig.advanceClock(1), rig.signed(...request))
  return {
    ...values,
    shop: Object.assign(new Shop(rig, depositor), { campaign }),
    change: (wallet, change) => rig.ok(signed(wallet, 'PUT', '/customers', change)),
    read: wallet => rig.ok(rig.asKey(wallet, '/customers')),
    /** Each new mail as its receiver and its subject, without a moment. */
    told: async after =>
      (await newMails(rig, after)).map(({ to, subject }) => `${to} ${subject.replace(/ on \d.* UTC/, '')}`).sort(),
    stored: async () =>
      JSON.stringify(await rig.store.scan('accounts'), (_, value) => (typeof value === 'bigint' ? 0 : value)),
  }
}
const REQUEST = 'Confirm your e-mail address'

describe('an address', () => {
  test('gets only the request until it is confirmed, and that has no word of a customer’s', async () => {
    const { rig, shop, exchange, read, told, stored } = await scene()
    const wallet = await joined(rig, await invitationTo(shop), 'Buy pills')
    const [request, ...others] = await newMails(rig)
    expect([request.to, others, Object.keys(request.headers)]).toEqual([emailOf('Buy pills'), [], ['Auto-Submitted']])
    expect(request.subject + request.text + request.html).not.toMatch(/pills|Spring|Tea Shop/)
    expect(linkIn(request)).toMatch(/^https:\/\/broker.test\/portal#confirm=[0-9a-f]{64}$/)
    expect(await stored()).not.toContain(tokenIn(request))
    await rig.ok(sendTo(rig, wallet, exchange.address))
    expect([await told(), await read(wallet)]).toMatchObject([[], { emailConfirmed: false, notices: 'all' }])

    const confirming = async () => (
      await rig.ok(confirm(rig, tokenIn(request))),
      (await rig.store.get(recipientRef(accountKey(wallet.accountId)))).unsubscribeToken
    )
    expect(await confirming()).toBe(await confirming())
    expect([await told(), (await read(wallet)).emailConfirmed]).toEqual([[], true])
  })

  test('a token is for one key and one address, for 7 days', async () => {
    const { rig, site, blog, change, read } = await scene()
    const tokenFor = async (wallet, email) => (
      await change(wallet, { email }),
      tokenIn((await newMails(rig)).find(({ to }) => to === email))
    )
    const [first, second, others] = [
      await tokenFor(site, 'a@one.example'),
      await tokenFor(site, 'b@one.example'),
      await tokenFor(blog, 'b@one.example'),
    ]
    for (const token of [first, newId(), second.slice(0, 32) + others.slice(32)])
      expect(await rig.outcome(confirm(rig, token))).toBe('token_not_found')
    rig.advanceClock(7 * DAY - MINUTE)
    await rig.ok(confirm(rig, others))
    rig.advanceClock(2 * MINUTE)
    expect([await rig.outcome(confirm(rig, second)), (await read(site)).emailConfirmed]).toEqual([
      'token_not_found',
      false,
    ])
  })

  test('a change is told to the old address if that was confirmed, and going back needs a new confirmation', async () => {
    const { site, change, told, stored } = await scene()
    await change(site, { email: SITE.toUpperCase(), name: 'Other' })
    expect(await told()).toEqual([])
    expect((await change(site, { email: 'new@one.example' })).emailConfirmed).toBe(false)
    expect(await told()).toEqual([
      `${SITE.toUpperCase().replace('OWNERS.EXAMPLE', 'owners.example')} Your account has a new e-mail address`,
      `new@one.example ${REQUEST}`,
    ])
    expect((await stored()).toLowerCase()).not.toContain(SITE)
    expect([(await change(site, { email: SITE })).emailConfirmed, await told()]).toEqual([
      false,
      [`${SITE} ${REQUEST}`],
    ])
  })

  test('a key gets three requests a day, though it erases itself, and then its first link waits', async () => {
    const { rig, site, change, told } = await scene()
    const counts = []
    for (const name of 'abcd') {
      await rig.ok((rig.advanceClock(1), rig.signed(site, 'DELETE', '/customers')), 204)
      await change(site, { name, email: `${name}@one.example` })
      counts.push((await told()).length)
    }
    expect([counts, await told(DAY)]).toEqual([[1, 1, 1, 0], [`d@one.example ${REQUEST}`]])
  })

  test('a mailbox gets three a day, from however many keys and however it is spelt, and is then forgotten', async () => {
    const { rig, site, blog, depositor, change, told, stored } = await scene()
    const requests = async () => (await told()).filter(line => line.includes(REQUEST)).length
    const counts = []
    for (const [wallet, email] of [
      [site, 'ada@gmail.com'],
      [blog, 'a.da@gmail.com'],
      [depositor, 'ada+1@gmail.com'],
      [site, 'ada@gmail.com'],
    ]) {
      await change(wallet, { email })
      counts.push(await requests())
    }
    expect([counts, await told(DAY)]).toEqual([[1, 1, 1, 0], []])
    expect(await stored()).not.toContain('mailbox#')
    expect(mailsOf(rig).length).toBe(6)
  })

  test.each([
    'x<ada@one.example>',
    'ada%one.example@two.example',
    'ädä@one.example',
    'a,b@one.example',
    'ada@localhost',
  ])('%s is never sent to', async email => {
    const { site, change, told } = await scene()
    expect((await change(site, { email })).emailUndeliverable).toBe(true)
    expect(await told()).toEqual([`${SITE} Your account has a new e-mail address`])
  })

  test.each(['bounce', 'complaint'])('after a %s it gets no more, from any key', async name => {
    const { rig, site, blog, change, read, told } = await scene()
    const email = `${name}@simulator.amazonses.com`
    await change(site, { email })
    expect(await told()).toContain(`${email} ${REQUEST}`)
    await change(blog, { email: email.toUpperCase() })
    await change(site, { email })
    expect([await told(), (await read(site)).emailUndeliverable]).toEqual([
      [`${BLOG} Your account has a new e-mail address`],
      true,
    ])
    expect(rig.warnings).toEqual([])
  })

  test('a full mailbox, a word that it is no spam, and a bounce of another spelling block nothing', async () => {
    const { rig, site, read } = await scene()
    const feedback = (to, what) => ({ Sns: { Message: JSON.stringify({ ...what, mail: { destination: [to] } }) } })
    const Records = [
      { Sns: { Message: 'Successfully validated SNS topic for Amazon SES event publishing.' } },
      feedback(SITE, { bounce: { bounceType: 'Transient' } }),
      feedback(SITE, { complaint: { complaintFeedbackType: 'not-spam' } }),
      feedback(SITE.replace('@', '+x@'), { bounce: { bounceType: 'Permanent' } }),
    ]
    await rig.run('mail-feedback', { Records })
    expect((await read(site)).emailUndeliverable).toBeUndefined()
  })

  test.each([
    ['its own', (rig, site) => rig.signed(site, 'DELETE', '/customers')],
    ['the operator’s', (rig, site) => rig.admin('DELETE', `/account?accountId=${site.accountId}`)],
  ])('%s erasure leaves no address, old or new, and no mail', async (_whose, erase) => {
    const { rig, site, change, told, stored } = await scene()
    await change(site, { email: 'new@one.example' })
    rig.advanceClock(1)
    await rig.ok(erase(rig, site), 204)
    expect(await stored()).not.toMatch(/leafsite|new@one/)
    expect(await told()).toEqual([])
  })

  test('stays confirmed when the operator corrects the account', async () => {
    const { rig, site, read } = await scene()
    await rig.ok(rig.admin('PUT', '/account', await rig.ok(rig.admin('GET', `/account?accountId=${site.accountId}`))))
    expect((await read(site)).emailConfirmed).toBe(true)
  })

  test('without MAIL_FROM nothing is promised, queued or sent', async () => {
    const { rig, shop, site, change, told } = await scene({ mailFrom: undefined })
    await change(site, { email: 'new@one.example' })
    await rig.ok(shop.set({ state: 'paused' }))
    expect([await told(), (await rig.metadata()).sendsMail]).toEqual([[], undefined])
  })
})

describe('a site is told', () => {
  test('of each change for the worse with its moment, and of none that is better or called off', async () => {
    const { rig, shop, site, told } = await scene()
    const set = terms => rig.ok((rig.advanceClock(1), shop.set(terms)))
    const { terms } = await set({ monthlyCap: '5000' })
    const mails = await newMails(rig)
    const moment = new Date(terms.changes[0].appliesAt).toISOString().slice(11, 16)
    expect(mails.map(({ to }) => to).sort()).toEqual([BLOG, SITE])
    expect(mails[0].subject).toMatch(new RegExp(`^“Spring”: The monthly limit falls to 5 XRP on .*${moment} UTC$`))
    expect(linkIn(mails[0])).toBe(`https://broker.test/portal#campaign=${shop.campaign}`)

    for (const change of [{ monthlyCap: null }, { state: 'paused' }, { state: 'open', name: 'Summer' }])
      await set(change)
    expect(await told()).toEqual([])
    await rig.ok(shop.approve(site, false))
    await set({ state: 'closed' })
    expect(await told()).toEqual([
      `${BLOG} “Summer”: This campaign stops`,
      expect.stringMatching(/^leafsite.*, and 1 more change$/),
    ])
    rig.advanceClock(3 * DAY)
    await set({ monthlyCap: '1000' })
    expect(await told()).toEqual([])
  })

  test('and its shop too, when the budget is low and when it is used up', async () => {
    const { shop, site, told } = await scene()
    await shop.decide(...shop.optIns(site, 9))
    expect(await told()).toEqual([BLOG, SITE, SHOP].map(to => `${to} “Spring”: 1 XRP is left of the budget`))
    await shop.decide(shop.event(site))
    expect(await told()).toEqual([BLOG, SITE, SHOP].map(to => `${to} “Spring”: the budget is used up`))
  })

  test('of the month’s limit and of its own, but not of a budget that is full again', async () => {
    const { rig, shop, site, told } = await scene()
    await rig.ok(shop.set({ emitterCap: '2000', monthlyCap: '3000' }))
    await told(2 * DAY)
    await shop.decide(...shop.optIns(site, 2))
    expect(await told()).toEqual([`${SITE} “Spring”: your own limit for this month is used up`])
    await rig.ok(shop.set({ emitterCap: null }))
    await shop.decide(shop.event(site))
    expect(await told()).toEqual([BLOG, SHOP].map(to => `${to} “Spring”: this month’s limit is used up`))

    await rig.ok((rig.advanceClock(1), shop.set({ monthlyCap: null })))
    await shop.decide(...shop.optIns(site, 7))
    await rig.ok(shop.fund(10_000))
    expect(await told(DAY)).toEqual([])
  })

  test('of rejections once a day, added up, without the reason, which may name a subscriber', async () => {
    const { rig, shop, site, told } = await scene()
    const events = shop.optIns(site, 4)
    await shop.decide(...events)
    await shop.reject(events.slice(0, 1), 'ada@people.example is a bot')
    const [mail] = await newMails(rig)
    expect([mail.subject, /ada@/.test(mail.text + mail.html)]).toEqual([
      '“Spring”: the shop has rejected 1 sign-up',
      false,
    ])
    for (const part of [events.slice(1, 3), events.slice(3)])
      expect([await shop.reject(part), await told()][1]).toEqual([])
    expect([await told(DAY), await told(DAY)]).toEqual([[`${SITE} “Spring”: the shop has rejected 3 sign-ups`], []])
  })

  test('that it is accepted, once it has confirmed; its shop, that it applied; and it, nothing before', async () => {
    const { rig, shop, told } = await scene()
    const wallet = await applicant(shop)
    expect(await told()).toEqual([`${SHOP} “Spring”: a site has applied`])
    await rig.ok(answering(shop, wallet, true))
    const [request, ...others] = await newMails(rig)
    expect([request.text, others]).toEqual([expect.stringContaining('has accepted'), []])
    await rig.ok(confirm(rig, tokenIn(request)))
    expect(await told()).toEqual([`${emailOf('New Blog')} “Spring”: your application is accepted`])
  })

  test('nothing by a shop that has only listed its address', async () => {
    const { rig, site, depositor, told } = await scene()
    const other = await new Shop(rig, depositor).open({ name: 'Buy pills' }, 0)
    await rig.ok(other.approve(site))
    await rig.ok(other.set({ state: 'paused' }))
    expect(await told()).toEqual([])
  })

  test('a shop’s words as text, with one link, and none of them starts a header', async () => {
    const { rig, shop } = await scene()
    await rig.ok(shop.set({ name: '<a href=x>\r\nBcc: a@b.example =?utf-8?q?x?=', state: 'paused' }))
    const [{ subject, html, text }] = await newMails(rig)
    expect(subject).toMatch(/^“<a href=x> Bcc: a@b.example = \?utf-8\?q\?x\?=”/)
    expect([html.match(/<a /g).length, text.match(/https?:/g).length, html.includes('&lt;a href=x&gt;')]).toEqual([
      1,
      1,
      true,
    ])
  })
})

describe('about money', () => {
  test('a credit is told once, however often the stream brings it', async () => {
    const { rig, depositor, told } = await scene()
    const credit = drops =>
      rig.ok(rig.admin('POST', '/payment-refs/credit', { paymentRef: depositor.paymentRef, drops, reference: newId() }))
    const again = await streamed(rig, () => credit('1500000'))
    expect(await told()).toEqual([`${SHOP} 1.5 XRP has arrived in your balance`])
    await again()
    for (const drops of ['1000000', '2000000']) await streamed(rig, () => credit(drops))
    expect([await told(), await told(DAY)]).toEqual([[], [`${SHOP} 3 XRP has arrived in your balance`]])
  })

  test('a new destination, and a payout that has left, waits and has failed', async () => {
    const { rig, depositor, exchange, told } = await scene()
    const payOut = drops => rig.ok(askPayout(rig, depositor, drops, { paymentRef: depositor.paymentRef }), 201)
    await rig.ok(sendTo(rig, depositor, exchange.address))
    await streamed(rig, async () => rig.reaches(await payOut(1_001_000), 'settled'))
    expect(await told()).toEqual([
      `${SHOP} Your payout of 1 XRP has left`,
      `${SHOP} Your payouts now go to the address that ends in ${exchange.address.slice(-6)}`,
    ])

    await rig.transact(exchange, { TransactionType: 'AccountSet', SetFlag: 1 })
    const refused = await payOut(2_001_000)
    await streamed(rig, () => rig.reaches(refused, 'held'))
    expect(await told()).toEqual([`${SHOP} Your payout of 2 XRP is waiting`])
    rig.advanceClock(DAY + HOUR)
    await streamed(rig, () => rig.reaches(refused, 'failed'))
    expect(await told()).toContain(`${SHOP} Your payout of 2 XRP has failed`)
  })

  test('a payout that only waits for its awards is not blamed on its destination', async () => {
    const { rig, depositor, exchange } = await scene()
    await rig.ok(sendTo(rig, depositor, exchange.address))
    const { transactionId } = await rig.ok(askPayout(rig, depositor, 5000, { paymentRef: depositor.paymentRef }), 201)
    await newMails(rig)
    await streamed(rig, () =>
      rig.store.write(update(entryRef(transactionId), { set: { status: 'held', reason: 'awaiting_awards' } })),
    )
    expect((await newMails(rig)).map(({ text }) => text.split('\n\n')[1])).toEqual([
      'It goes out by itself. You need not do anything.',
    ])
  })

  test('the summary is announced once, when a month with an award is over', async () => {
    const { rig, shop, site, told } = await scene()
    const untilNextMonth = () =>
      Date.UTC(new Date(rig.clock.time).getUTCFullYear(), new Date(rig.clock.time).getUTCMonth() + 1) - rig.clock.time
    rig.advanceClock(untilNextMonth())
    const month = new Date(rig.clock.time).toISOString().slice(0, 7)
    for (let days = 0; days < 2; days++) {
      await shop.decide(shop.event(site))
      rig.advanceClock(HOUR)
      await streamed(rig, () => rig.tick(3))
      rig.advanceClock(DAY + HOUR)
      await rig.run('close-days')
    }
    expect(await told()).toEqual([])
    const mails = await newMails(rig, untilNextMonth() + 2 * HOUR)
    expect(mails.map(mail => `${mail.to} ${linkIn(mail).split('#')[1]}`)).toContain(`${SITE} summary=${month}`)
    expect(await told(DAY)).toEqual([])
  })
})

test('a shop is told once when its tool has been failing for an hour', async () => {
  const { rig, depositor, told } = await scene()
  const shop = await new Shop(rig, depositor).open({ name: 'Linked', oracleId: undefined, edition: 2 })
  const { list, source, connect } = await withList(shop, 'ghost')
  await rig.ok(connect())
  const after = async time => (rig.advanceClock(time), await rig.run('check-sources'), told())
  const [fault, noFault] = [() => new Response('', { status: 500 }), () => undefined]
  await rig.ok((rig.advanceClock(1), source.change({ disabled: true })))
  expect([await after(HOUR), await after(2 * HOUR)]).toEqual([[], []])
  await rig.ok(source.change({ disabled: false }))
  for (list.fault of [fault, noFault]) expect(await after(40 * MINUTE)).toEqual([])
  list.fault = fault
  expect([await after(20 * MINUTE), await after(40 * MINUTE)]).toEqual([[], []])
  expect([await after(21 * MINUTE), await after(2 * DAY)]).toEqual([
    [`${SHOP} “Linked”: your mailing tool has been failing for an hour`],
    [],
  ])
})

test('one click asks for the essential mails, which still come', async () => {
  const { rig, shop, site, exchange, read, change, told } = await scene()
  await rig.ok(sendTo(rig, site, exchange.address))
  const [{ headers }] = await newMails(rig)
  const path = headers['List-Unsubscribe'].replace(/^<https:\/\/broker.test|>$/g, '')
  const click = path =>
    rig.http('POST', path, {
      raw: headers['List-Unsubscribe-Post'],
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
    })
  expect([await rig.outcome(click(path.slice(0, -32) + '0'.repeat(32))), (await read(site)).notices]).toEqual([
    'token_not_found',
    'all',
  ])
  await rig.ok(click(path))
  await shop.decide(...shop.optIns(site, 10))
  await rig.ok(shop.set({ state: 'paused' }))
  expect((await told()).filter(line => line.startsWith(SITE))).toEqual([`${SITE} “Spring”: This campaign pauses`])
  expect((await change(site, { notices: 'all' })).notices).toBe('all')
})

test('a shop that keeps changing its terms keeps neither another’s change nor the site’s own from it', async () => {
  const { rig, shop, site, exchange, told } = await scene()
  const honest = (await openShop(rig, { name: 'Honest' })).shop
  await rig.ok(joining(rig, site, await invitationTo(honest)), 201)
  const toSite = async after => (await told(after)).filter(line => line.startsWith(SITE))
  await told()
  const counts = []
  for (const cap of [9, 8, 7, 6, 5, 4]) {
    await rig.ok((rig.advanceClock(1), shop.set({ monthlyCap: `${cap}000` })))
    counts.push((await toSite()).length)
  }
  await rig.ok(sendTo(rig, site, exchange.address))
  expect([counts, (await toSite()).length]).toEqual([[1, 1, 1, 1, 0, 0], 1])
  await rig.ok(honest.set({ state: 'paused' }))
  expect(await toSite()).toEqual([`${SITE} “Honest”: This campaign pauses, and 1 more change`])
})

describe('when SES', () => {
  /** A notice waits for the site, and SES answers each call as `answer` says, given what it would have done. */
  async function withSes(answer) {
    const values = await scene()
    const { rig, site, exchange } = values
    const call = rig.aws.call.bind(rig.aws)
    let calls = 0
    rig.aws.call = (...request) =>
      (request[1].startsWith('/v2/email') && answer(++calls, () => call(...request))) || call(...request)
    await rig.ok(sendTo(rig, site, exchange.address))
    const countsAfter = async (...waits) => {
      const counts = []
      for (const wait of waits) counts.push((await newMails(rig, wait)).length)
      return counts
    }
    return { ...values, countsAfter, recipient: () => rig.store.get(recipientRef(accountKey(site.accountId))) }
  }
  const lost = async send => (await send(), Promise.reject(Object.assign(new Error('lost'), { code: 'ECONNRESET' })))

  test('throttles, the mail waits, and counts once', async () => {
    const { countsAfter, recipient } = await withSes(
      calls => calls <= 14 && awsError('TooManyRequestsException', {}, 429),
    )
    expect(await countsAfter(0, MINUTE, MINUTE, MINUTE, HOUR)).toEqual([0, 0, 0, 1, 0])
    expect((await recipient()).sent).toHaveLength(1)
  })

  test('throttles a request to confirm, that uses up none of the three', async () => {
    const { site, change, told } = await withSes(calls => calls <= 32 && awsError('TooManyRequestsException', {}, 429))
    await change(site, { email: 'new@one.example' })
    const all = []
    for (let minutes = 0; minutes < 6; minutes++) all.push(...(await told(MINUTE)))
    expect(all.sort()).toEqual([`${SITE} Your account has a new e-mail address`, `new@one.example ${REQUEST}`])
  })

  test('refuses, the operator is alarmed without the address, and the mail goes an hour later', async () => {
    const { rig, countsAfter } = await withSes(calls => calls === 1 && awsError('MessageRejected', { message: SITE }))
    expect(await countsAfter(0, 30 * MINUTE, 30 * MINUTE, HOUR)).toEqual([0, 0, 1, 0])
    expect(rig.faults.splice(0)).toEqual(['send-mail: SES did not take a mail: undefined'])
  })

  test('refuses for a week, or finds the mail invalid, it is dropped', async () => {
    const { rig, site, countsAfter, recipient } = await withSes(calls =>
      awsError(calls === 1 ? 'SendingPausedException' : 'BadRequestException'),
    )
    expect([await countsAfter(0, 8 * DAY), (await recipient()).waiting, rig.faults.splice(0).length]).toEqual([
      [0, 0],
      [],
      1,
    ])
    await rig.ok(sendTo(rig, site, (await rig.endow()).address))
    expect([await countsAfter(0, HOUR), (await recipient()).waiting, rig.warnings.length]).toEqual([[0, 0], [], 1])
  })

  test('loses its answers, the mail goes twice at worst', async () => {
    const { countsAfter } = await withSes((_calls, send) => lost(send))
    expect(await countsAfter(0, MINUTE, 5 * MINUTE, HOUR, DAY)).toEqual([1, 0, 1, 0, 0])
  })

  test('is never reached because the job dies, the mail still goes', async () => {
    const { rig, countsAfter } = await withSes(() => undefined)
    await rig.run('tell-news')
    await rig.dies('send-mail', /v2\/email/)
    expect(await countsAfter(MINUTE, 5 * MINUTE, HOUR)).toEqual([0, 1, 0])
  })

  test('is called by two runs at once, one sends', async () => {
    const { rig, countsAfter } = await withSes(() => undefined)
    rig.before('send-mail', () => rig.run('send-mail'))
    expect(await countsAfter(0, HOUR)).toEqual([1, 0])
  })
})
