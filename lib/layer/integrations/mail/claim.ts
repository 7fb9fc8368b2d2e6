// A mail is counted and its notices are marked before it is sent. So a crash can repeat it once, and breaks no limit.
import { compact, difference } from 'es-toolkit'
import {
  blockRef,
  isConfirmed,
  recipientRef,
  type MailNotice,
  type Recipient,
  type SentMail,
} from '../../access/accounts/recipients.js'
import { accountOf, accountRef, type AccountRecord } from '../../access/accounts/records.js'
import type { Books } from '../../books/records/books.js'
import { newToken } from '../../consent/customers/confirmations.js'
import { DEQUEUED } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { unchanged, update, type Write } from '../../platform/store/writes.js'
import { asciiEmail } from '../../protocol/mailboxes.js'
import { DAY, MINUTE } from '../../protocol/time.js'
import { accountLetter, confirmLetter } from './account-letters.js'
import { campaignLetter } from './campaign-letters.js'
import { joinLetters, mailOf, type Letter, type Mail, type Writing } from './letter.js'
import { liveTokens, nextRequestAt, requestsChange, requestsRef, withToken } from './requests.js'
import { isWanted, nextMail } from './rooms.js'

const MOST_TRIES = 2
/** Longer than a run of the job, so that no second run sends what the first is sending. */
const SECOND_TRY_AFTER = 5 * MINUTE
const NOTICE_LIFETIME = 7 * DAY

export interface Claim {
  mail: Mail
  /** As they were before the claim. */
  notices: MailNotice[]
  sent: SentMail
  /** Of a request to confirm. */
  token?: string
}

/** The notices that are still to be sent, now or later. */
function stillWaiting(recipient: Recipient, account: AccountRecord, now: number): MailNotice[] {
  const isOver = ({ time, tries = 0, notBefore = 0 }: MailNotice): boolean =>
    now > time + NOTICE_LIFETIME || (tries >= MOST_TRIES && now >= notBefore)
  const fitsAddress = ({ kind }: MailNotice): boolean =>
    isConfirmed(recipient, account) ? kind !== 'confirm' : ['confirm', 'email-changed', 'accepted'].includes(kind)
  return (recipient.waiting ?? []).filter(
    notice => !isOver(notice) && fitsAddress(notice) && isWanted(recipient, notice),
  )
}

async function letterFor(writing: Writing, notices: MailNotice[]): Promise<Letter | undefined> {
  const [first, ...others] = compact(
    await Promise.all(
      notices.map(notice =>
        notice.campaign ? campaignLetter(writing, notice.campaign, notice) : accountLetter(writing, notice),
      ),
    ),
  )
  return first && joinLetters([first, ...others])
}

/** Takes one step for a recipient: it claims a mail, puts aside notices that cannot go, or finds nothing to do now. */
export async function claimNext(books: Books, key: string): Promise<Claim | 'put aside' | 'nothing'> {
  const { runtime, store } = books
  const reader = new Reader(store)
  const recipient = await store.get(recipientRef(key))
  // The write that has queued the recipient may have made or changed the account too.
  const account = await store.current(accountRef(key))
  const now = runtime.now()
  const save = (set: Recipient, ...writes: Write[]): Promise<void> =>
    store.write(update(recipientRef(key), { set }, unchanged(recipient)), ...writes)
  if (!recipient || !account?.account) return save({ ...DEQUEUED, waiting: undefined }).then(() => 'nothing')

  const waiting = stillWaiting(recipient, account, now)
  const sent = (recipient.sent ?? []).filter(({ time }) => time > now - DAY)
  // Confirming puts the recipient back on the queue.
  const isHeld = ({ kind }: MailNotice): boolean => kind === 'accepted' && !isConfirmed(recipient, account)
  const next = nextMail(
    waiting.filter(notice => !isHeld(notice)),
    sent,
    now,
  )
  if (!next || next.mail.time > now)
    return save({ waiting, sent, ...(next ? { due: next.mail.time } : DEQUEUED) }).then(() => 'nothing')

  const { notices } = next
  const others = difference(waiting, notices)
  const putAside = (...kept: MailNotice[]): Promise<'put aside'> =>
    save({ waiting: [...others, ...kept] }).then(() => 'put aside')
  const email = notices[0]?.to ?? account.email ?? ''
  const to = asciiEmail(email)
  if (!to || (await reader.get(blockRef(to)))) return putAside()
  const marked = notices.map(notice => ({
    ...notice,
    tries: (notice.tries ?? 0) + 1,
    notBefore: now + SECOND_TRY_AFTER,
  }))
  const claimed = { waiting: [...others, ...marked], sent: [...sent, next.mail] }
  const { accountId } = accountOf({ account: account.account })

  if (notices[0]?.kind === 'confirm') {
    const requests = await reader.get(requestsRef(to))
    const notBefore = nextRequestAt(recipient, requests)
    // One request too many is dropped, unless the customer has no link that works.
    if (notBefore > now)
      return liveTokens(recipient, now).length > 0 ? putAside() : putAside({ ...notices[0], notBefore })
    const token = newToken(runtime, accountId)
    await save(
      { ...claimed, tokens: withToken(recipient, token, email, now) },
      requestsChange(to, requests, [...(requests?.times ?? []), now], now),
    )
    return { mail: mailOf(runtime, to, confirmLetter(token, waiting.some(isHeld))), notices, sent: next.mail, token }
  }
  const letter = await letterFor({ books, reader, account, address: recipient.address ?? '' }, notices)
  if (!letter) return putAside()
  await save(claimed)
  return { mail: mailOf(runtime, to, letter, recipient.unsubscribeToken), notices, sent: next.mail }
}
