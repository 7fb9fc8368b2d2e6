// One story on a broker in euros, from a shop's bank to a site's. Each test goes on where the one before has ended.
import xrpl from 'xrpl'
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest'
import { issueTestMoney } from '../../lib/local/test-issuer.js'
import { startBroker } from '../support/broker.js'
import { answer, copied, figure, fill, go, HOSTILE, launchBrowser, openPage, press } from '../support/browser.js'
import { returnTo, review, savedBy, sees, signIn, textOf } from '../support/browser.js'
import { joined, operatorsInvitation } from '../support/customers.js'
import { ISSUER, trust } from '../support/euro.js'
import { linkIn, mailsOf } from '../support/mail.js'
import { withBearer } from '../support/sources.js'
import { DAY } from '../support/terms.js'

const desk = xrpl.Wallet.generate()
const faults = []
let broker, browser, url, operator, shop, site, owner, siteWallet, source

beforeAll(async () => {
  const props = {
    feePercent: 10,
    minBankPayout: '1000000',
    operatorName: 'Broker Ltd',
    bankDetails: 'Broker Ltd, IBAN DE89 3704 0044 0532 0130 00',
    bankPayoutAddress: xrpl.classicAddressToXAddress(desk.address, 7, true),
  }
  ;[broker, browser] = await Promise.all([startBroker(props, { currency: 'EUR' }), launchBrowser()])
  url = broker.url.replace('127.0.0.1', 'localhost')
  await broker.fund(desk.address)
  await trust(broker, desk)
  await issueTestMoney(broker.ledgerUrl, 'EUR', (await broker.ok(broker.http('GET', '/metadata'))).address, '100')
  owner = await joined(broker, await operatorsInvitation(broker), 'Tea Shop')
  await ticks(2)
})
afterAll(() => Promise.all([browser.close(), broker.stop()]))
afterEach(() => expect(faults.splice(0)).toEqual([]))

async function ticks(count) {
  for (let done = 0; done < count; done++) await broker.tick()
  await Promise.all([shop, site, operator].map(page => page && returnTo(page)))
}

function signUp(id, code) {
  const { raw, headers } = withBearer(source.secret, { id, event: 'opt-in', code })
  return fetch(source.url, { method: 'POST', body: raw, headers })
}

/** Also checks that a customer meets no word of the ledger's, even in a part that is folded away. */
async function look(page, name, text) {
  await review(page, `euros-${name}`, text)
  expect(await page.locator('body > div').first().textContent()).not.toMatch(/XRP|ledger|\btags?\b|undefined|NaN/i)
}

test('a shop pays by bank, one to one, and is shown the share before it agrees', async () => {
  shop = await openPage(browser, url, faults)
  await look(shop, 'home', 'Get paid to your bank account.')
  await shop.goto(`${url}/portal#demo=${owner.seed}`)
  await go(shop, 'Money')
  await look(shop, 'money', 'The company that issues it can freeze it or take it back.')
  operator = await openPage(browser, `${broker.url}/console`, faults)
  await signIn(operator, broker)
  await operator.getByRole('button', { name: 'Record a transfer' }).click()
  await fill(operator, { Amount: '100', 'The bank’s ID': 'B-1' })
  await operator.keyboard.press('Enter')
  await answer(operator, 'Record it')
  await sees(operator, 'B-1 is recorded as 100.00 €')
  await returnTo(shop)
  await look(shop, 'arrived', '100.00 € has arrived')
  await shop.getByText('Show where to send it').click()
  expect(await copied(shop, 'the issuer')).toBe(ISSUER.address)

  await go(shop, 'your campaigns')
  await go(shop, 'New campaign')
  await fill(shop, { Name: 'Winter', 'Your sign-up page': 'https://tea.example/join', 'Price of a sign-up': '1 XRP' })
  await press(shop, 'Start the campaign')
  await sees(shop, 'is not in €')
  await fill(shop, { 'Price of a sign-up': '0,40 EUR' })
  await press(shop, 'Start the campaign')
  await look(shop, 'confirm', 'Of each price, the service keeps 0.04 €. The price is fixed at 0.40 €.')
  await answer(shop, 'Start it')
  await fill(shop, { 'Amount in €': '50' })
  await press(shop, 'Add to the budget')
  await answer(shop, 'Add it')
  await figure(shop, 'Left', '50.00 €')
})

test('a site is shown the share before it accepts, and earns what it was shown', async () => {
  await press(shop, 'Invite a site')
  const link = await copied(shop, 'the invitation')
  site = await openPage(browser, link, faults)
  await look(site, 'invitation', 'The service keeps 10% of each sign-up, so you get 0.36 €.')
  await fill(site, { 'Your site’s name': 'Kettle', 'Your e-mail address': 'bo@kettle.example' })
  await press(site, 'Accept the terms')
  siteWallet = xrpl.Wallet.fromSeed(await copied(site, 'the recovery code'))
  await site.getByLabel('I have put it somewhere safe').check()
  await press(site, 'Finish joining')
  await site.waitForURL(/#campaign=/)
  const [{ campaign, code }] = (await broker.ok(broker.asKey(siteWallet, '/customers'))).campaigns
  source = await broker.ok(broker.signed(owner, 'POST', '/sources', { campaign, kind: 'json', reference: 'a' }), 201)
  for (let person = 0; person < 10; person++) await signUp(`${person}@people.example`, code)
  await ticks(2)
  await figure(site, 'Waiting', '3.60 €')
  broker.advanceClock(7 * DAY + 60_000)
  await ticks(4)
  await figure(site, 'Earned', '3.60 €')
  await look(site, 'site-campaign', 'You are paid to your bank account')
  await look(shop, 'shop-campaign', 'Kettle')
})

async function saveAccount(iban) {
  await fill(site, { IBAN: iban, 'Account holder': HOSTILE })
  await press(site, 'Save the bank account')
  await answer(site, 'Use it')
}

test('the site gives its IBAN, and is paid whole cents', async () => {
  await go(site, 'Earnings')
  await saveAccount('NL91 ABNA 0417 1643 01')
  await look(site, 'iban', 'That IBAN has a typing error')
  await saveAccount('nl91abna0417164300')
  await fill(site, { 'Amount in €': '0.50' })
  await press(site, 'Pay out now')
  await sees(site, 'A payout to a bank takes at least')
  await fill(site, { 'Amount in €': '' })
  await press(site, 'Pay out now')
  await look(site, 'pay-out', `3.59 € goes to the bank account NL91 ABNA 0417 1643 00 of ${HOSTILE}`)
  await answer(site, 'Send it')
  await sees(site, 'It is accepted')
  await ticks(3)
  await look(site, 'due', 'The operator has the money, and is to send it on.')
  await figure(site, 'Paid out', '0.00 €')
  expect(await textOf(site)).toMatch(/3\.59 €\s+Due/)

  const link = site.getByRole('region', { name: 'Transfers to your bank' }).getByRole('link')
  const receipt = await openPage(browser, `${url}/${await link.getAttribute('href')}`, faults)
  await sees(receipt, '✓ Verified')
  await review(receipt, 'euros-receipt', 'The ledger proves only the way to the operator.')
  expect(await textOf(receipt)).toMatch(/The broker paid 3\.59 € to(?!.*NL91)/s)
})

test('the operator makes the file, the bank returns the transfer, and a second file sends it', async () => {
  const card = operator.getByRole('region', { name: 'Payouts to a bank' })
  await operator.reload()
  await review(operator, 'euros-console-due', 'NL91 ABNA 0417 1643 00')
  await figure(operator, 'Income so far', '0.401 €')
  const first = await savedBy(operator, 'Make the file for your bank')
  expect(first).toContain('<InstdAmt Ccy="EUR">3.59</InstdAmt>')
  expect(await savedBy(operator, 'Download it again')).toBe(first)
  // A busy form is dimmed, which is no fault of its contrast.
  await expect.poll(() => card.locator('[aria-busy=true]').count(), { timeout: 30_000 }).toBe(0)
  await review(operator, 'euros-console-file', 'In the file transfers-')
  expect(await card.innerText()).toContain('3.59 €')
  await card.getByRole('button', { name: /^Returned/ }).click()
  await answer(operator, 'It is returned')
  await sees(operator, 'Returned, until their customers')
  await returnTo(site)
  await look(site, 'returned', 'The bank has returned a transfer')

  await site.getByText('Change the bank account').click()
  await saveAccount('DE02 1203 0000 0000 2020 51')
  await sees(site, 'The operator has the money')
  await returnTo(operator)
  expect(await savedBy(operator, 'Make the file for your bank')).toContain('DE02120300000000202051')
  await press(operator, 'The bank has sent it')
  await answer(operator, 'It is sent')
  await card.getByText('The latest that were sent').click()
  await card.getByRole('group').filter({ hasText: 'In the file' }).waitFor({ state: 'detached' })
  await returnTo(site)
  await look(site, 'sent', 'The operator says that its bank has sent it.')
  await figure(site, 'Paid out', '3.59 €')
  await go(site, 'Statement')
  await look(site, 'statement', 'Paid out, for your bank account')
})

const mailAbout = (to, subject) =>
  broker.until(() => mailsOf(broker).find(mail => mail.to === to && subject.test(mail.subject)))

test('a stranger finds the offer, applies, is accepted, and gets a mail about its payout', async () => {
  await site.context().close()
  site = await openPage(browser, url, faults)
  await go(site, 'See the offers')
  await look(site, 'no-offers', 'No shop has a public offer at the moment.')
  await press(shop, 'List this offer')
  await sees(shop, 'It is listed, and any site can apply.')
  await ticks(5)
  await site.context().close()

  site = await openPage(browser, `${url}/offers`, faults)
  await look(site, 'offers', 'It has paid 1 site for 10 sign-ups.')
  expect(await textOf(site)).toMatch(
    /Nobody checks a shop’s name.*Tea Shop pays 0.40 € for each sign-up.*46.00 € is paid in/s,
  )
  await site.getByText('Read the terms, and apply').focus()
  await site.keyboard.press('Enter')
  const email = 'cy@steep.example'
  await fill(site, {
    'Your site’s name': 'Steep',
    'Your e-mail address': email,
    'Your site’s address': 'steep.example',
    'A note': HOSTILE,
  })
  await look(site, 'apply', 'so you get 0.36 €')
  await press(site, 'Apply on these terms')
  const wallet = xrpl.Wallet.fromSeed(await copied(site, 'the recovery code'))
  await look(site, 'apply-code', 'Save your recovery code')
  await site.getByLabel('I have put it somewhere safe').check()
  await press(site, 'Send the application')
  await look(site, 'applied', 'Waiting for the shop')

  await returnTo(shop)
  await look(shop, 'applications', HOSTILE)
  expect(await textOf(shop)).not.toContain(email)
  await press(shop, 'Accept Steep')
  await sees(shop, 'No application is waiting.')
  await returnTo(site)
  await look(site, 'unconfirmed', `Confirm ${email} with the link`)
  await site.goto(linkIn(await mailAbout(email, /Confirm/)))
  await look(site, 'confirmed', 'It is confirmed')
  await site.goto(linkIn(await mailAbout(email, /is accepted/)))
  const code = new URL(await copied(site, 'your link')).searchParams.get('ref')

  for (let person = 0; person < 4; person++) await signUp(`${person}@readers.example`, code)
  await ticks(2)
  broker.advanceClock(7 * DAY + 60_000)
  await ticks(4)
  await broker.ok(
    broker.signed(wallet, 'PUT', '/earnings/destination', {
      bank: { iban: 'NL91ABNA0417164300', name: 'Steep' },
      minDrops: '1',
    }),
  )
  const mail = await mailAbout(email, /^Your payout of 1.43 € is on the way to your bank$/)
  await site.goto(linkIn(mail))
  await returnTo(site)
  await sees(site, 'The operator has the money')

  await site.goto(mail.headers['List-Unsubscribe'].slice(1, -1))
  await look(site, 'fewer-mails', 'Only what is essential')
  await press(site, 'Only the essential ones')
  await sees(site, 'From now on you get only the essential mails.')
  await go(site, 'Account')
  await look(site, 'account', 'You have chosen only the essential mails')
  await returnTo(operator)
  await press(operator, 'Hide')
  await review(operator, 'euros-console-hidden', 'Hidden')
  await returnTo(shop)
  await sees(shop, 'The operator keeps this offer off the list.')
}, 300_000)
