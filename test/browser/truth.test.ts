// The portal says only what is true now, and moves only the money that was asked for.
import xrpl from 'xrpl'
import { expect, test } from 'vitest'
import { answer, figure, fill, go, press, returnTo, review, sees, textOf } from '../support/browser.js'
import { invitationTo } from '../support/customers.js'
import { WITH_MAIL } from '../support/mail.js'
import { portalScene } from '../support/portal.js'
import { fromMailchimp, openSource } from '../support/sources.js'
import { DAY, earningsOf, ofType, sendTo, tagged } from '../support/terms.js'
import { HOUR, newId } from '../support/wire.js'

const scene = portalScene({ ...WITH_MAIL, dailyPayoutLimit: '50000000' })
const { as, open, ticks, signUp } = scene
const pageOf = (wallet, shop) => as(wallet, `campaign=${shop.campaign}`)
const termsOf = async shop => (await shop.read()).terms

async function newExchange() {
  const exchange = xrpl.Wallet.generate()
  await scene.broker.fund(exchange.address)
  return exchange
}

test('amounts are taken at this moment’s price, in the unit that was typed, and the past keeps its own', async () => {
  const { shop, depositor, site } = await scene.shop()
  const source = await openSource(shop, 'json')
  for (let count = 0; count < 2; count++) await signUp(source, site)
  await ticks(3)
  const [page, sitePage] = [await pageOf(depositor, shop), await pageOf(site, shop)]
  await figure(page, 'Spent', '0.80 €')
  await scene.price(300)
  await fill(page, { 'Amount in €': '6' })
  await press(page, 'Add to the budget')
  await sees(page, '6.00 € (2 XRP) moves')
  await scene.price(213)
  await answer(page, 'Add it')
  await sees(page, 'The price of XRP has moved')
  await fill(page, { 'Amount in €': '2 XRP' })
  await press(page, 'Add to the budget')
  await sees(page, '4.26 € (2 XRP) moves')
  await answer(page, 'Cancel')
  await ticks(0, page, sitePage)
  await sees(sitePage, '2.13 € for 1 XRP')
  await Promise.all([figure(page, 'Spent', '0.80 €'), figure(sitePage, 'Earned', '0.80 €')])
  expect(await shop.budget()).toEqual([9600, 0])

  await page.evaluate("location.hash = 'new'")
  await fill(page, { Name: 'Next', 'Your sign-up page': 'https://tea.example/join' })
  await press(page, 'Start the campaign')
  await sees(page, 'Pay 0.40 € for each sign-up, at most 500.00 € a month')
  await answer(page, 'Cancel')
  await scene.price(9999)
  await press(page, 'Start the campaign')
  await review(page, 'no-price', 'Amounts are in XRP for now')
  expect(await page.getByLabel('Price of a sign-up').inputValue()).toBe('')
  await scene.price(200)
})

test('nobody is promised pay by a campaign that pauses, has used its limit, has removed them or has stopped', async () => {
  const { broker } = scene
  const { shop, depositor, site, blog } = await scene.shop({ monthlyCap: '200', noticeSeconds: 3600 })
  const invited = await open(`/portal#invitation=${await invitationTo(shop)}`)
  const pages = [invited, await pageOf(depositor, shop), await pageOf(site, shop)]
  const overview = await as(blog)
  const allSee = async text => {
    await ticks(2, ...pages, overview)
    for (const page of pages) await sees(page, text)
  }
  await sees(invited, 'Tea Shop pays 0.40 €')
  await broker.ok(shop.set({ state: 'paused' }))
  await allSee('This campaign pauses on')
  await sees(invited, /Only until .*, Tea Shop offers/)
  await broker.ok(shop.set({ state: 'open' }))
  await signUp(await openSource(shop, 'json'), site)
  await allSee('This month’s limit is used up')
  await review(invited, 'limit-used-up', 'Nothing is paid at the moment')
  await sees(overview, 'Limit reached')

  // The month's end gives the limit back. An invitation does not last that long.
  const now = new Date(await broker.now())
  await broker.ok(shop.approve(blog, false))
  broker.advanceClock(Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + 1) + HOUR - now)
  await invited.goto(`${scene.url}/portal#invitation=${await invitationTo(shop)}`)
  await allSee('0.40 € for each sign-up')
  await sees(overview, 'Removed')
  for (const page of pages) await expect.poll(() => textOf(page), { timeout: 20_000 }).not.toContain('used up')

  await broker.ok(shop.set({ state: 'closed' }))
  broker.advanceClock(HOUR)
  await allSee('This campaign has stopped')
  expect(await textOf(invited)).not.toMatch(/Accept|pays 0/)
  await sees(pages[1], 'It paid 0.2 XRP for each sign-up')
})

test('a tool is added only when asked, shows refusals, and loses a wrong secret or itself', async () => {
  const { shop, depositor } = await scene.shop({ description: 'Join at https://old.example/a' })
  const page = await pageOf(depositor, shop)
  await page.getByLabel('Your tool').selectOption('ghost')
  await page.getByLabel('Your tool').selectOption('mailchimp')
  await press(page, 'Use webhooks')
  const address = await page.getByText(/\/sources\/\w{64}/).innerText()
  const post = async () => {
    const { raw, headers } = fromMailchimp('subscribe', await scene.broker.now(), { email: `${newId()}@a.example` })
    await fetch(address, { method: 'POST', body: raw, headers })
    await returnTo(page)
  }
  await post()
  await page.getByText('Webhooks arrive', { exact: true }).waitFor()
  await fill(page, { 'Signing secret': 'the-wrong-one' })
  await press(page, 'Save')
  await sees(page, 'Only signed messages count')
  await post()
  await review(page, 'refusing-tool', 'Messages are refused')
  await page.reload()
  await press(page, 'Show the steps')
  await press(page, 'Remove the saved secret')
  await page.getByRole('button', { name: 'Remove the saved secret' }).waitFor({ state: 'detached' })
  await post()
  await page.getByText('Webhooks arrive', { exact: true }).waitFor()
  await press(page, 'Remove')
  await answer(page, 'Remove it')
  await sees(page, 'Not connected')
  expect((await fetch(address)).status).toBe(404)

  expect(await page.getByLabel('Your sign-up page').inputValue()).toBe('https://old.example/a')
  await fill(page, { 'Your sign-up page': 'https://new.example/b' })
  await press(page, 'Change the page')
  await answer(page, 'Change it')
  await sees(page, 'The page is saved')
  expect([await page.getByLabel('Your sign-up page').inputValue(), (await termsOf(shop)).signUpUrl]).toEqual(
    Array(2).fill('https://new.example/b'),
  )
})

test('rejecting counts each person once, and says in a few lines what it did not do', async () => {
  const { shop, depositor, site } = await scene.shop({ holdSeconds: 86_400, maxRejectedPercent: 100 })
  const source = await openSource(shop, 'json')
  for (const id of ['a@x.example', 'b@x.example']) await signUp(source, site, id)
  await ticks(1)
  const page = await pageOf(depositor, shop)
  await sees(page, site.code)
  await page.getByText('Reject sign-ups').click()
  const reject = async (text, count) => {
    await fill(page, { 'Their e-mail addresses': text, 'Your reason': 'bots' })
    await press(page, 'Reject them')
    await sees(page, `Reject ${count}?`)
    await answer(page, 'Reject')
  }
  await reject('Ann Two <a@x.example>, A@X.example', '1 sign-up')
  await sees(page, '1 sign-up rejected.')
  const unknown = Array.from({ length: 101 }, (_, index) => `u${index}@x.example`)
  await reject(['a@x.example', 'b@x.example', ...unknown].join('\n'), '103 sign-ups')
  await review(page, 'rejected', 'and 98 more')
  expect(await page.locator('.outcome .bad').innerText()).toMatch(
    /^1 sign-up rejected.\na@x.example: rejected before.\n.{0,160}$/,
  )
})

test('an order without an answer waits by itself, and no other order sends it', async () => {
  const { broker } = scene
  const { shop, depositor } = await scene.shop()
  await broker.ok(sendTo(broker, depositor, (await newExchange()).address))
  const page = await as(depositor, 'money')
  const takeBack = async amount => {
    await fill(page, { 'Amount in €': amount })
    await press(page, 'Take back now')
    await answer(page, 'Send it')
  }
  await page.getByText('Take it back as XRP').click()
  await page.route('**/payouts', route => route.abort())
  await takeBack('50')
  await sees(page, 'No answer yet: Take back 50.00 €')
  await page.unroute('**/payouts')
  await page.goto(`${scene.url}/portal#campaign=${shop.campaign}`)
  await page.reload()
  await fill(page, { 'Amount in €': '20' })
  await press(page, 'Add to the budget')
  await answer(page, 'Add it')
  await sees(page, 'It is in the budget')
  await press(page, 'Discard it')
  await answer(page, 'Discard it')
  await page.getByText('No answer yet').waitFor({ state: 'detached' })
  expect([await shop.budget(), await ofType(broker, depositor, 'payout')]).toEqual([[20_000, 0], []])

  await go(page, 'Money')
  await page.getByText('Take it back as XRP').click()
  await takeBack('10')
  await sees(page, 'It is accepted')
  const transfer = { paymentRef: depositor.paymentRef, amount: '50', currency: 'EUR', reference: newId() }
  await broker.ok(broker.admin('POST', '/payment-refs/credit', transfer))
  await returnTo(page)
  await sees(page, '50.00 € has arrived')
  await press(page, 'Take back now')
  await sees(page, /80\.00.€ \(40 XRP\) goes to .* the most that can go at once\. 120\.00.€ stays/)
})

test('a change that would call off a waiting one says so first, also if another tab has made that one', async () => {
  const { shop, depositor } = await scene.shop({ monthlyCap: '10000', noticeSeconds: 86_400 })
  const page = await pageOf(depositor, shop)
  await sees(page, 'Monthly limit')
  await scene.broker.ok(shop.set({ state: 'paused', monthlyCap: '5000' }))
  const { changes } = await termsOf(shop)
  await press(page, 'Stop for good')
  await sees(page, /calls off a change that is waiting: “This campaign pauses on/)
  await answer(page, 'Wait')
  await fill(page, { 'New limit in €': '4' })
  await press(page, 'Change the limit')
  await sees(page, /calls off a change that is waiting: “The monthly limit falls to 10.00/)
  await answer(page, 'Wait')
  expect((await termsOf(shop)).changes).toEqual(changes)
})

test('an address is read as exchanges write it, and the page says what it sends, and when that has arrived', async () => {
  const { broker } = scene
  const { shop, site, blog } = await scene.shop({ formula: 'opt-in=10001' })
  await broker.ok(shop.fund(20_000))
  const source = await openSource(shop, 'json')
  for (const one of [site, blog]) await signUp(source, one)
  const exchange = await newExchange()
  const flag = fields => broker.transact(exchange, { TransactionType: 'AccountSet', ...fields })
  await flag({ SetFlag: 3 })
  await ticks(3)
  const page = await as(site, 'earnings')
  for (const text of [`${exchange.address}:4711`, `ripple:${exchange.address}?amount=1&dt=4711`]) {
    await fill(page, { 'XRP address': text })
    await press(page, 'Save the address')
    await sees(page, /with the tag 4711\. 20\.00.€ \(10 XRP\) of your earnings then goes there by itself/)
    await answer(page, text.startsWith('ripple') ? 'Use it' : 'Cancel')
  }
  await review(page, 'no-xrp', 'asks not to be sent XRP')
  await fill(page, { 'Amount in €': '0.01 XRP' })
  await press(page, 'Pay out now')
  await sees(page, 'minimum deposit')
  await answer(page, 'Cancel')

  await broker.ok(sendTo(broker, blog, exchange.address))
  await flag({ SetFlag: 1 })
  await ticks(3)
  const held = await as(blog, 'earnings')
  const receipt = await open(`/${await held.getByRole('link', { name: 'Waits: see why' }).getAttribute('href')}`)
  await sees(receipt, 'save the address with its tag, and then pay out again')
  broker.advanceClock(DAY + 60_000)
  await ticks(1)
  await broker.ok(sendTo(broker, blog, tagged(exchange, 7)))
  await ticks(3)
  await held.keyboard.press('Shift')
  await held.getByText('Waits: see why').waitFor({ state: 'detached' })
  await sees(held, 'tag 7')
  expect((await earningsOf(broker, blog)).drops).toBe('0')
})

test('a saved name stays, and a tab saves only what was changed in it', async () => {
  const { depositor } = await scene.shop()
  const page = await as(depositor, 'account')
  await fill(page, { Name: 'New name' })
  await scene.broker.ok(scene.broker.signed(depositor, 'PUT', '/customers', { email: 'other@tab.example' }))
  await press(page, 'Save')
  await sees(page, 'Saved.')
  const details = page.locator('input[name=name], input[name=email]')
  expect(await details.evaluateAll(inputs => inputs.map(({ value }) => value))).toEqual([
    'New name',
    'other@tab.example',
  ])
})

test('asking for the link again does not undo another tab’s change of address', async () => {
  const { broker } = scene
  const { depositor } = await scene.shop()
  const page = await as(depositor, 'account')
  await sees(page, 'Confirm teashop@owners.example')
  // A hidden tab reads nothing by itself, so it stays behind.
  await page.evaluate("Object.defineProperty(document, 'hidden', { value: true })")
  await broker.ok(broker.signed(depositor, 'PUT', '/customers', { email: 'other@tab.example' }))
  await press(page, 'Mail me the link')
  await review(page, 'link-in-old-tab', 'Your address has been changed in another tab')
  await sees(page, 'Confirm other@tab.example')
})

test('a listed campaign that pays for no sign-up is not said to take applications', async () => {
  const { shop, depositor } = await scene.shop({ formula: 'opt-out=200', listed: true })
  await review(await pageOf(depositor, shop), 'never-shown', 'It is listed, but never shows')
})

test('a tab asks at most 12 times a minute when idle, never when hidden, and ever more seldom after errors', async () => {
  const { shop, depositor } = await scene.shop()
  const page = await pageOf(depositor, shop)
  await page.clock.install()
  await page.reload()
  await sees(page, 'Monthly limit')
  await page.clock.pauseAt(Date.now() + 10_000)
  let [asked, unanswered] = [0, 0]
  page.on('request', () => (asked++, unanswered++))
  for (const end of ['requestfinished', 'requestfailed']) page.on(end, () => unanswered--)
  async function askedIn(seconds) {
    asked = 0
    for (let passed = 0; passed < seconds; passed += 2) {
      await page.clock.runFor(2000)
      // The broker's clock keeps up with the page's.
      scene.broker.advanceClock(2000)
      await expect.poll(() => unanswered <= 0, { interval: 20, timeout: 20_000 }).toBe(true)
    }
    return asked
  }
  await askedIn(60)
  for (const count of [await askedIn(60), await askedIn(60)]) expect([count > 0, count <= 12]).toEqual([true, true])
  await page.evaluate("Object.defineProperty(document, 'hidden', { value: true, configurable: true })")
  expect(await askedIn(70)).toBe(0)
  await page.route('**/customers*', route => route.fulfill({ status: 403, json: { code: 'key_not_authorized' } }))
  await page.evaluate('delete document.hidden')
  await Promise.all([page.waitForRequest(/customers/), returnTo(page)])
  let rounds = 0
  page.on('request', request => (rounds += Number(request.url().includes('/customers'))))
  for (let minute = 0; minute < 4; minute++) {
    await page.keyboard.press('Shift')
    await askedIn(30)
  }
  expect([rounds > 1, rounds <= 5]).toEqual([true, true])
})
