// Every kind of mail, as a mail program shows it.
import xrpl from 'xrpl'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { withNotice, recipientChange, recipientRef } from '../../lib/layer/access/accounts/recipients.js'
import { accountKey } from '../../lib/layer/access/accounts/records.js'
import { checkerChange } from '../../lib/layer/books/records/counting.js'
import { HOSTILE, launchBrowser, review } from '../support/browser.js'
import { openShop } from '../support/customers.js'
import { IN_EUROS, issue, trust } from '../support/euro.js'
import { confirmAll, mailsOf, newMails, streamed, WITH_MAIL } from '../support/mail.js'
import { answering, applicant } from '../support/offers.js'
import { Rig } from '../support/rig.js'
import { askPayout, DAY, tagged } from '../support/terms.js'
import { uniqBy } from 'es-toolkit'

let browser
beforeAll(async () => {
  browser = await launchBrowser()
})
afterAll(() => browser.close())

test('each mail of a broker in euros has one link, no word of the ledger’s, and can be read on a phone', async () => {
  const desk = xrpl.Wallet.generate()
  const bank = { bankPayoutAddress: tagged(desk, 7), bankPayoutIban: 'NL91ABNA0417164300', operatorName: 'Broker Ltd' }
  const rig = await Rig.start({ ...IN_EUROS, ...WITH_MAIL, ...bank })
  rig.routine = ['run-campaigns', 'settle']
  await issue(rig, await rig.metadata(), 200)
  await rig.fund(desk.address)
  const terms = {
    name: 'Winter newsletter',
    formula: 'opt-in=1000',
    oracleId: rig.clientId,
    holdSeconds: 600,
    noticeSeconds: 2 * 86_400,
  }
  const { shop, site, depositor } = await openShop(rig, { ...terms, listed: true })
  await confirmAll(rig)
  const step = async act => (await streamed(rig, act), newMails(rig, 1))
  const tell = async ({ accountId }, notice) => {
    const key = accountKey(accountId)
    const [recipient, time] = [await rig.store.get(recipientRef(key)), rig.clock.time]
    await rig.store.write(
      recipientChange(key, recipient, time, { waiting: withNotice(recipient.waiting, { ...notice, id: 'a', time }) }),
    )
  }

  await step(() =>
    rig.ok(
      rig.admin('POST', '/payment-refs/credit', {
        paymentRef: depositor.paymentRef,
        drops: '50000000',
        reference: 'b',
      }),
    ),
  )
  const newcomer = await applicant(shop)
  await step(async () => undefined)
  await rig.ok(answering(shop, newcomer, true))
  await confirmAll(rig)
  const events = shop.optIns(site, 9)
  await step(() => shop.decide(...events))
  await step(() => shop.decide(shop.event(site)))
  await step(() => shop.reject(events.slice(0, 1)))
  await step(() =>
    rig.ok(
      rig.signed(site, 'PUT', '/earnings/destination', { bank: { iban: 'DE89370400440532013000', name: 'Leaf' } }),
    ),
  )
  rig.advanceClock(DAY)
  await rig.tick(3)
  const payOut = () => rig.ok(askPayout(rig, site, 3_601_000), 201)
  const refused = await payOut()
  await step(() => rig.reaches(refused, 'held'))
  rig.advanceClock(2 * DAY)
  await step(() => rig.reaches(refused, 'failed'))
  await trust(rig, desk)
  const { transactionId: payout } = await payOut()
  await step(() => rig.reaches(payout, 'settled'))
  await rig.ok(rig.admin('POST', '/admin/transfers/exports', { reference: 'a' }))
  await step(() => rig.ok(rig.admin('PUT', '/admin/transfers', { payout, state: 'returned', reference: 'a' })))
  await rig.store.write(checkerChange(shop.campaign, undefined, 'a', { isWorking: false, checkedUpTo: 0 }))
  await step(() => tell(depositor, { kind: 'failing', campaign: shop.campaign }))
  await step(() => tell(site, { kind: 'summary', month: '2026-11' }))
  await step(() => rig.ok(shop.set({ state: 'paused' })))
  await step(() => rig.ok(shop.set({ name: HOSTILE, monthlyCap: '100000', state: 'closed' })))
  await step(() => rig.ok(rig.signed(site, 'PUT', '/customers', { email: 'new@leaf.example' })))

  const mails = uniqBy(mailsOf(rig), ({ subject, text }) => subject + text.includes('has accepted'))
  expect(mails).toHaveLength(18)
  const page = await browser.newPage()
  for (const [index, { subject, text, html }] of mails.entries()) {
    await page.setContent(html)
    await review(page, `mail-${String(index).padStart(2, '0')}`, subject)
    expect([await page.getByRole('link').count(), await page.locator('img').count()]).toEqual([1, 0])
    expect(subject + text).not.toMatch(/XRP|ledger|\btags?\b|undefined|NaN/i)
  }
})
