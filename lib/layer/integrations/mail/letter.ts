import { escape } from 'es-toolkit'
import type { Settings } from '../../../../schemas/settings.js'
import type { AccountRecord } from '../../access/accounts/records.js'
import type { Books } from '../../books/records/books.js'
import { variable, type Runtime } from '../../platform/runtime/runtime.js'
import { Reader } from '../../platform/store/reader.js'
import { isoOf } from '../../protocol/currency.js'
import { byHostName } from '../../protocol/links.js'
import { amountText, counted } from '../../protocol/words.js'

/** What a mail says. Any of its words may be a customer's. */
export interface Letter {
  subject: string
  paragraphs: string[]
  /** The portal's screen, and the words of the link to it. */
  screen: string
  link: string
}

/** What a letter is written from. */
export interface Writing {
  books: Books
  reader: Reader
  account: AccountRecord
  address: string
}

export interface Mail {
  to: string
  subject: string
  text: string
  html: string
  headers: Record<string, string>
}

export const momentText = (time: number): string =>
  `${new Date(time).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' })} UTC`

export const moneyIn = ({ books }: Writing, drops: string | bigint = 0n): string =>
  amountText(isoOf(books.broker), drops)

/** Without line breaks, a customer's words can neither start a header nor pass for a paragraph of ours. */
const oneLine = (text: string): string => text.replace(/[\p{C}\s]+/gu, ' ').trim()

/** Several changes for the worse in one mail. */
export function joinLetters([first, ...others]: [Letter, ...Letter[]]): Letter {
  if (others.length === 0) return first
  const all = [first, ...others]
  const isOneCampaign = others.every(({ screen }) => screen === first.screen)
  return {
    subject: `${first.subject}, and ${counted(others.length, 'more change')}`,
    paragraphs: [...all.map(({ subject }) => `${subject}.`), 'Sign-ups that are waiting are still paid.'],
    ...(isOneCampaign ? { screen: first.screen, link: first.link } : { screen: '', link: 'See your campaigns' }),
  }
}

function footerOf({ operatorName = 'Saaap' }: Settings, unsubscribeToken?: string): string {
  const choice = unsubscribeToken ? ' You choose which mails you get in the portal, under Account.' : ''
  return `Sent by ${operatorName}, which never asks for your recovery code.${choice}`
}

/** @param unsubscribeToken Every mail to a confirmed address has one. */
export function mailOf(runtime: Runtime, to: string, letter: Letter, unsubscribeToken?: string): Mail {
  const broker = byHostName(runtime.settings.brokerUrl ?? variable(runtime, 'API_URL'))
  const url = `${broker}/portal#${letter.screen}`
  const subject = oneLine(letter.subject)
  const paragraphs = letter.paragraphs.map(oneLine)
  const footer = footerOf(runtime.settings, unsubscribeToken)
  const html = `<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>${escape(subject)}</title></head>
<body style="font:16px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;margin:0;overflow-wrap:anywhere"><main style="max-width:560px;margin:0 auto;padding:16px">
<h1 style="font-size:20px;line-height:1.3">${escape(subject)}</h1>
${paragraphs.map(paragraph => `<p>${escape(paragraph)}</p>`).join('\n')}
<p><a href="${escape(url)}" style="font-weight:600;color:#1849c6">${escape(letter.link)}</a></p>
<p style="font-size:13px;border-top:1px solid #999;padding-top:12px">${escape(footer)}</p>
</main></body>
</html>`
  return {
    to,
    // A mail program would decode what follows `=?`.
    subject: subject.replaceAll('=?', '= ?'),
    text: `${[...paragraphs, `${letter.link}:\n${url}`, `-- \n${footer}`].join('\n\n')}\n`,
    html,
    headers: {
      'Auto-Submitted': 'auto-generated',
      ...(unsubscribeToken && {
        'List-Unsubscribe': `<${broker}/portal?unsubscribe=${unsubscribeToken}>`,
        'List-Unsubscribe-Post': 'List-Unsubscribe=One-Click',
      }),
    },
  }
}
