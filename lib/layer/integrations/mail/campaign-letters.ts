// The letters about a campaign. There is none if its news is no longer true.
import type { MailNotice } from '../../access/accounts/recipients.js'
import { approvalOf, budgetRef, emitterRef, leftThisMonth } from '../../books/records/budgets.js'
import type { TermsCampaign } from '../../books/records/campaigns.js'
import { countingRef } from '../../books/records/counting.js'
import { applicationsRef } from '../../consent/offers/application-records.js'
import { findTerms } from '../../consent/terms/find.js'
import { signUpPriceOf } from '../../protocol/formula.js'
import { termsAt, valueAt, type Schedule, type WorseChange } from '../../protocol/term-changes.js'
import { changeInWords, counted } from '../../protocol/words.js'
import { momentText, moneyIn, type Letter, type Writing } from './letter.js'

const LONGEST_NAME = 50

interface About extends Writing {
  campaign: TermsCampaign
  /** In quotes, and short enough for a subject. */
  name: string
  isShop: boolean
  now: number
  showUnits(units: string | bigint): string
}

type Words = Pick<Letter, 'subject' | 'paragraphs'>

async function worse(
  { reader, address, campaign, name, now, showUnits }: About,
  change: WorseChange,
): Promise<Words | undefined> {
  const { field, value, appliesAt } = change
  const schedule: Schedule<string | null> =
    field === 'approval' ? approvalOf(await reader.get(emitterRef(campaign.id, address))) : campaign.terms[field]
  if (valueAt(schedule, Math.max(now, appliesAt)) !== value) return undefined
  const what = changeInWords({ field, value }, showUnits)
  const until = appliesAt > now ? 'Sign-ups until then are paid as before.' : 'That applies already.'
  const endsPay = field === 'state' || field === 'approval'
  return {
    subject: `${name}: ${what} on ${momentText(appliesAt)}`,
    paragraphs: [
      `${what} on ${momentText(appliesAt)}. ${until}`,
      `${endsPay ? 'From then on your link earns nothing. ' : ''}Sign-ups that are waiting are still paid.`,
    ],
  }
}

async function shortage(about: About, { kind }: MailNotice): Promise<Words | undefined> {
  const { reader, address, campaign, name, isShop, now, showUnits } = about
  const [budget, emitter] = await Promise.all([
    reader.get(budgetRef(campaign.id)),
    reader.get(emitterRef(campaign.id, address)),
  ])
  const { state, monthlyCap, emitterCap } = termsAt(campaign.terms, now)
  const nextMonth = 'the limit is raised, or the next month starts'
  const limits = [
    {
      what: 'the budget',
      whole: budget?.whenFull,
      left: budget?.available ?? 0n,
      cure: isShop ? 'you add money' : 'the shop adds money',
    },
    { what: 'this month’s limit', whole: monthlyCap, left: leftThisMonth(monthlyCap, budget, now), cure: nextMonth },
    {
      what: 'your own limit for this month',
      whole: emitter && emitterCap,
      left: leftThisMonth(emitterCap, emitter, now),
      cure: nextMonth,
    },
  ].flatMap(({ whole, left = 0n, ...words }) => (whole ? { ...words, whole: BigInt(whole), left: BigInt(left) } : []))
  const price = signUpPriceOf(campaign.formula)
  const usedUp = limits.find(({ left }) => left < price)
  const low = kind === 'low' ? limits.find(({ left, whole }) => left * 10n <= whole) : undefined
  if (state === 'closed') return undefined
  if (usedUp)
    return {
      subject: `${name}: ${usedUp.what} is used up`,
      paragraphs: [
        `On ${momentText(now)}, ${showUnits(usedUp.left)} was left of ${usedUp.what}, and a sign-up takes ${showUnits(price)}.`,
        `New sign-ups are not paid until ${usedUp.cure}. Those that are waiting still are.`,
      ],
    }
  return (
    low && {
      subject: `${name}: ${showUnits(low.left)} is left of ${low.what}`,
      paragraphs: [
        `On ${momentText(now)}, ${showUnits(low.left)} was left of ${low.what}. That pays for ${counted(low.left / price, 'more sign-up')}.`,
        `After that, none is paid until ${low.cure}.`,
      ],
    }
  )
}

const rejected = ({ name }: About, { count = 1, time }: MailNotice): Words => ({
  subject: `${name}: the shop has rejected ${counted(count, 'sign-up')}`,
  paragraphs: [
    `The shop has rejected ${count} of your sign-ups, ${count > 1 ? 'the last ' : ''}on ${momentText(time)}. You are not paid for ${count > 1 ? 'them' : 'it'}.`,
    'The portal shows the reason that it gave.',
  ],
})

const accepted = ({ campaign, name, showUnits }: About, { time }: MailNotice): Words => ({
  subject: `${name}: your application is accepted`,
  paragraphs: [
    `The shop accepted you on ${momentText(time)}. It offers ${showUnits(signUpPriceOf(campaign.formula))} for each sign-up, before the service’s fee.`,
    'Your link is waiting in the portal. Put it on your site, and say where your money should go.',
  ],
})

/** An applicant is a stranger, so none of its words are in it. */
async function applied({ reader, campaign, name }: About, { time }: MailNotice): Promise<Words | undefined> {
  const { count = 0n } = (await reader.get(applicationsRef(campaign.id))) ?? {}
  if (count === 0n) return undefined
  return {
    subject: `${name}: ${count > 1n ? `${count} sites have` : 'a site has'} applied`,
    paragraphs: [
      `${counted(count, 'application waits', 'applications wait')} for your answer. The latest came on ${momentText(time)}.`,
      'An application that you do not answer is erased after 14 days.',
    ],
  }
}

async function failing({ reader, campaign, name }: About, { time }: MailNotice): Promise<Words | undefined> {
  const { checkers = [] } = (await reader.get(countingRef(campaign.id))) ?? {}
  if (checkers.every(({ isWorking }) => isWorking)) return undefined
  return {
    subject: `${name}: your mailing tool has been failing for an hour`,
    paragraphs: [
      `On ${momentText(time)}, the service had been unable to read your list for an hour. The portal says why.`,
      'Sign-ups may be missed until it works again. One that cannot be checked for a day is paid unchecked.',
    ],
  }
}

function wordsFor(about: About, notice: MailNotice): Promise<Words | undefined> | Words {
  if (notice.change) return worse(about, notice.change)
  if (notice.kind === 'rejected') return rejected(about, notice)
  if (notice.kind === 'accepted') return accepted(about, notice)
  if (notice.kind === 'applied') return applied(about, notice)
  return notice.kind === 'failing' ? failing(about, notice) : shortage(about, notice)
}

export async function campaignLetter(writing: Writing, id: string, notice: MailNotice): Promise<Letter | undefined> {
  const { runtime, broker } = writing.books
  const campaign = await findTerms(writing.reader, id)
  const letters = [...(campaign.terms.name || 'Without a name')]
  const about: About = {
    ...writing,
    campaign,
    name: `“${letters.slice(0, LONGEST_NAME).join('')}${letters.length > LONGEST_NAME ? '…' : ''}”`,
    isShop: campaign.depositor === writing.address,
    now: runtime.now(),
    showUnits: units => moneyIn(writing, BigInt(units) * BigInt(broker.unitPrice)),
  }
  const words = await wordsFor(about, notice)
  return (
    words && {
      ...words,
      screen: `campaign=${id}`,
      link: notice.kind === 'accepted' ? 'Get your link' : 'See the campaign',
    }
  )
}
