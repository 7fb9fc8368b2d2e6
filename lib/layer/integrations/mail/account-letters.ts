// The letters about a customer's account and its money. There is none if its news is no longer true.
import { customerRef } from '../../access/accounts/customers.js'
import type { MailNotice } from '../../access/accounts/recipients.js'
import { isOfEarnings } from '../../books/balances/effects.js'
import { payeeRef } from '../../books/records/payees.js'
import { entryRef, transactionOf, type Entry } from '../../books/records/transactions.js'
import { waitsForOperator } from '../../money/settlement/held.js'
import { movementOf } from '../../protocol/transaction.js'
import { nameOfMonth } from '../../protocol/words.js'
import { momentText, moneyIn, type Letter, type Writing } from './letter.js'

const IF_NOT_YOU = 'If that was not you, somebody else has your key. Tell the operator at once.'

/** It may reach a stranger, so it has no word that a customer chose. */
export const confirmLetter = (token: string, isAccepted: boolean): Letter => ({
  subject: 'Confirm your e-mail address',
  paragraphs: [
    isAccepted
      ? 'A shop has accepted an application that was made with this address. Your link is waiting in the portal.'
      : 'This address was given for an account at Saaap, which pays sites for sign-ups.',
    'Confirm it within 7 days, and you are told when money moves or terms change. If this was not you, do nothing.',
  ],
  screen: `confirm=${token}`,
  link: 'Confirm this address',
})

const emailChanged = ({ time }: MailNotice): Letter => ({
  subject: 'Your account has a new e-mail address',
  paragraphs: [
    `It was changed on ${momentText(time)}. This address gets no more mail, not even when your payouts are sent elsewhere.`,
    IF_NOT_YOU,
  ],
  screen: 'account',
  link: 'See your account',
})

async function destinationChanged(writing: Writing, { time, count = 1 }: MailNotice): Promise<Letter> {
  const { reader, account, address } = writing
  const { toBank, destination = address } = (await reader.get(payeeRef(address))) ?? {}
  const place = toBank ? `the bank account that ends in ${account.bank?.iban.slice(-4) ?? '(erased)'}` : destination
  const changed = count > 1 ? `It was changed ${count} times, last` : 'It was changed'
  return {
    subject: `Your payouts now go to ${toBank ? place : `the address that ends in ${place.slice(-6)}`}`,
    paragraphs: [`Your money now goes to ${place}. ${changed} on ${momentText(time)}.`, IF_NOT_YOU],
    screen: await payoutScreen(writing),
    link: 'See where your money goes',
  }
}

function credited(writing: Writing, { time, count = 1, drops }: MailNotice): Letter {
  const amount = moneyIn(writing, drops)
  const when = count > 1 ? `in ${count} parts, the last on` : 'on'
  return {
    subject: `${amount} has arrived in your balance`,
    paragraphs: [
      `${amount} arrived ${when} ${momentText(time)}. It pays for sign-ups once you add it to a campaign’s budget.`,
    ],
    screen: 'money',
    link: 'See your balance',
  }
}

function whyItWaits(entry: Entry): string {
  if (entry.reason === 'daily_limit')
    return 'The service has reached its limit for one day. It goes out by itself as soon as the limit allows.'
  // Without a reason, it is being tried again just now.
  if (!entry.reason || entry.reason.startsWith('awaiting_')) return 'It goes out by itself. You need not do anything.'
  return waitsForOperator(entry)
    ? 'The operator must clear it first. You need not do anything.'
    : 'The place where it should go does not take it. If that lasts for a day, the money comes back to you here.'
}

async function payout(
  writing: Writing,
  { kind, time, count = 1, drops, payout = '' }: MailNotice,
): Promise<Letter | undefined> {
  const entry = await writing.reader.getNamed(entryRef(payout))
  const amount = moneyIn(writing, drops)
  const [what, has, is] =
    count > 1 ? [`${count} payouts of ${amount} in all`, 'have', 'are'] : [`Your payout of ${amount}`, 'has', 'is']
  const moment = momentText(time)
  const screen = isOfEarnings(transactionOf(entry)) ? 'earnings' : 'money'
  const letter = (subject: string, ...paragraphs: string[]): Letter => ({
    subject,
    paragraphs,
    screen,
    link: 'See your payouts',
  })
  if (kind === 'payout-waits')
    return entry.status === 'settled' || entry.status === 'failed'
      ? undefined
      : letter(`${what} ${is} waiting`, `${what} could not be sent on ${moment}. Nothing is lost.`, whyItWaits(entry))
  if (kind === 'payout-failed')
    return letter(
      `${what} ${has} failed`,
      `${what} failed on ${moment}, because the money was refused for a day.`,
      `It is back with you here. ${entry.bank ? 'The fault is the operator’s, and not your bank’s.' : 'Check where your payouts go.'}`,
    )
  return entry.bank
    ? letter(
        `${what} ${is} on the way to your bank`,
        `${what} left on ${moment}. The operator makes the bank transfer next, which can take a few working days.`,
      )
    : letter(
        `${what} ${has} left`,
        `${what} ${count > 1 ? 'were sent, the last' : 'was sent'} on ${moment} to ${movementOf(transactionOf(entry)).to}.`,
      )
}

async function transferReturned(writing: Writing, { time, drops }: MailNotice): Promise<Letter> {
  const amount = moneyIn(writing, drops)
  return {
    subject: `Your bank has sent ${amount} back`,
    paragraphs: [
      `The operator noted on ${momentText(time)} that ${amount} did not reach your bank account.`,
      'It is still yours. Give your bank account again, and it is sent anew.',
    ],
    screen: await payoutScreen(writing),
    link: 'Check your bank account',
  }
}

const payoutScreen = async ({ reader, address }: Writing): Promise<string> =>
  (await reader.get(customerRef(address)))?.joined.length ? 'earnings' : 'money'

function summary({ month = '' }: MailNotice): Letter {
  const name = nameOfMonth(Date.parse(month))
  return {
    subject: `Your summary for ${name} is ready`,
    paragraphs: [
      `It lists what was paid for sign-ups in ${name}, on one page for each shop or site. You can print it for your books.`,
    ],
    screen: `summary=${month}`,
    link: 'See the summary',
  }
}

export async function accountLetter(writing: Writing, notice: MailNotice): Promise<Letter | undefined> {
  if (notice.kind === 'email-changed') return emailChanged(notice)
  if (notice.kind === 'destination-changed') return destinationChanged(writing, notice)
  if (notice.kind === 'credited') return credited(writing, notice)
  if (notice.kind === 'transfer-returned') return transferReturned(writing, notice)
  return notice.kind === 'summary' ? summary(notice) : payout(writing, notice)
}
