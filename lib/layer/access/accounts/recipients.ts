// What mail a customer has had, and is still to get. It is apart from the account, so that the functions which change
// it cannot change a name, an e-mail address or a bank account.
import { compact } from 'es-toolkit'
import { DEQUEUED, items, type Queued, type Ref, type Stored } from '../../platform/store/items.js'
import { unchanged, update, type Write } from '../../platform/store/writes.js'
import { sha256, toId } from '../../protocol/bytes.js'
import { asciiEmail } from '../../protocol/mailboxes.js'
import type { WorseChange } from '../../protocol/term-changes.js'
import type { AccountRecord } from './records.js'

export type NoticeKind =
  | 'confirm'
  | 'email-changed'
  | 'destination-changed'
  | 'worse'
  | 'low'
  | 'used-up'
  | 'rejected'
  | 'accepted'
  | 'applied'
  | 'failing'
  | 'credited'
  | 'payout-left'
  | 'payout-waits'
  | 'payout-failed'
  | 'transfer-returned'
  | 'summary'

/** Something to say in a mail. What can change until then is read when the mail is written. */
export interface MailNotice {
  kind: NoticeKind
  /** It names its cause, so that it is taken once. */
  id: string
  time: number
  campaign?: string
  /** These two are added up when notices share a mail. `drops` is in digits. */
  count?: number
  drops?: string
  change?: WorseChange
  payout?: string
  month?: string
  /** An e-mail address that is no longer the account's. */
  to?: string
  /** How often a mail with it may have gone out. */
  tries?: number
  notBefore?: number
}

/** Each has its own share of a day's mails. See rooms.ts. */
export type Room = 'own' | 'worse' | 'ordinary'

export interface SentMail {
  time: number
  room: Room
  /** For a change for the worse, the shop that has made it. */
  topic: string
}

export interface Recipient extends Queued<'mail'> {
  /** The customer's, on the ledger. */
  address?: string
  notices?: 'all' | 'essential'
  /** The hash of the e-mail address that is confirmed. */
  confirmed?: string
  /** The hash of each token for confirming, together with its e-mail address. */
  tokens?: { hash: string; expiresAt: number }[]
  /** In each notice's one-click link. All that it can do is to ask for fewer mails. */
  unsubscribeToken?: string
  waiting?: MailNotice[]
  /** The IDs of the latest notices. */
  seen?: string[]
  /** Those of the last day, oldest first. They outlast an erasure, which would otherwise lift the limits. */
  sent?: SentMail[]
}

/** By the key of its account. */
export const recipientRef = items<Recipient>('accounts', 'recipient')

export const hashOfEmail = (salt: string, email: string): string => toId(sha256(`${salt} ${email.toLowerCase()}`))

/** Exists once that very address has bounced or complained. Another spelling of its mailbox cannot cause that. */
export const blockRef = (email: string): Ref<{ time: number }> =>
  items<{ time: number }>('accounts', 'block')(hashOfEmail('block', asciiEmail(email) ?? email))

export const isConfirmed = (recipient: Recipient | undefined, { key, email }: AccountRecord): boolean =>
  email !== undefined && recipient?.confirmed === hashOfEmail(key, email)

/** Notices of one topic share a mail. */
export const topicOf = ({ kind, campaign, change, to }: MailNotice): string =>
  compact([kind, campaign, change?.field, to && hashOfEmail(kind, to).slice(0, 8)]).join(' ')

/** A notice takes in the one of its topic that waits, unless that may be on its way already. */
export function withNotice(waiting: MailNotice[], notice: MailNotice): MailNotice[] {
  const earlier = waiting.find(other => !other.tries && topicOf(other) === topicOf(notice))
  if (!earlier) return [...waiting, notice]
  const count = notice.count && notice.count + (earlier.count ?? 0)
  const drops = notice.drops && String(BigInt(notice.drops) + BigInt(earlier.drops ?? 0))
  return waiting.map(other => (other === earlier ? { ...notice, count, drops, notBefore: earlier.notBefore } : other))
}

/** Has `send-mail` look at the recipient in its next run. */
export const recipientChange = (
  key: string,
  current: Stored<Recipient> | undefined,
  now: number,
  set: Recipient,
): Write => update(recipientRef(key), { set: { ...set, queue: 'mail', due: now } }, unchanged(current))

/** Add this to the erasure of a customer's account. */
export const erasingRecipient = (key: string): Write =>
  update(recipientRef(key), {
    set: { ...DEQUEUED, confirmed: undefined, tokens: undefined, unsubscribeToken: undefined, waiting: undefined },
  })
