// When a notice may go out. Every limit counts the last 24 hours. Other customers can cause ordinary notices and changes
// for the worse, so each of those stops short of the whole, and leaves room for what is more urgent.
import { minBy } from 'es-toolkit'
import { topicOf, type MailNotice, type Recipient, type Room, type SentMail } from '../../access/accounts/recipients.js'
import { DAY, HOUR } from '../../protocol/time.js'

const MOST_MAILS = 20
const MOST_ORDINARY = 9
/** Ordinary mails and changes for the worse together. */
const MOST_BY_OTHERS = 15
const MOST_WORSE_BY_A_SHOP = 4
/** However full the day is, changes for the worse go out this often, all in one mail. That adds two mails at most. */
const WORSE_AT_LEAST_EVERY = 12 * HOUR

export function roomOf({ kind }: MailNotice): Room {
  if (kind === 'confirm' || kind === 'email-changed' || kind === 'destination-changed') return 'own'
  return kind === 'worse' ? 'worse' : 'ordinary'
}

export const isWanted = ({ notices }: Recipient, notice: MailNotice): boolean =>
  notices !== 'essential' || roomOf(notice) !== 'ordinary'

/** From when fewer than `most` of these times are within the last day. They are in order. */
export const freeAt = (times: number[], most: number): number => (times.at(-most) ?? -DAY) + DAY

export const timesOf = (sent: SentMail[], counts: (mail: SentMail) => boolean): number[] =>
  sent.filter(counts).map(({ time }) => time)

const countsUnder = (notice: MailNotice): string => notice.change?.depositor ?? topicOf(notice)

function roomAt(notice: MailNotice, sent: SentMail[]): number {
  const room = roomOf(notice)
  if (room === 'own') return 0
  const inRoom = timesOf(sent, mail => mail.room === room)
  const ofTopic = timesOf(sent, mail => mail.topic === countsUnder(notice))
  const byOthersAt = freeAt(
    timesOf(sent, mail => mail.room !== 'own'),
    MOST_BY_OTHERS,
  )
  // A second try stands for the same mail as the first.
  if (room === 'ordinary')
    return Math.max(byOthersAt, freeAt(inRoom, MOST_ORDINARY), notice.tries ? 0 : freeAt(ofTopic, 1))
  const promptlyAt = Math.max(byOthersAt, freeAt(ofTopic, MOST_WORSE_BY_A_SHOP))
  return Math.min(promptlyAt, (inRoom.at(-1) ?? 0) + WORSE_AT_LEAST_EVERY)
}

export interface NextMail {
  notices: MailNotice[]
  /** It may go out from `time` on. */
  mail: SentMail
}

/** Of the mails that may go now, the most urgent. If there is none, the one that may go soonest. */
export function nextMail(waiting: MailNotice[], sent: SentMail[], now: number): NextMail | undefined {
  const anyAt = freeAt(
    timesOf(sent, () => true),
    MOST_MAILS,
  )
  const timeOf = (notice: MailNotice): number => Math.max(now, anyAt, notice.notBefore ?? 0, roomAt(notice, sent))
  const byUrgency = ['own', 'worse', 'ordinary'].flatMap(room => waiting.filter(notice => roomOf(notice) === room))
  const first = minBy(byUrgency, timeOf)
  if (!first) return undefined
  const mail = { time: timeOf(first), room: roomOf(first), topic: countsUnder(first) }
  const goesAlong = (other: MailNotice): boolean =>
    other !== first && mail.room === 'worse' && roomOf(other) === 'worse' && (other.notBefore ?? 0) <= now
  return { notices: [first, ...waiting.filter(goesAlong)], mail }
}
