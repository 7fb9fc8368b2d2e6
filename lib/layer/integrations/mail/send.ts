import { recipientRef, type MailNotice } from '../../access/accounts/recipients.js'
import type { Books } from '../../books/records/books.js'
import type { HasTime } from '../../platform/runtime/work.js'
import { drain } from '../../platform/store/drain.js'
import { idOfItem } from '../../platform/store/items.js'
import { unchanged, update } from '../../platform/store/writes.js'
import { HOUR, MINUTE } from '../../protocol/time.js'
import { claimNext, type Claim } from './claim.js'
import { forgetMailboxes, requestsChange, requestsRef } from './requests.js'
import { sendThroughSes, type Delivery } from './ses.js'

/** How long a mail waits that SES has turned away. */
const WAIT_AFTER: Partial<Record<Delivery, number>> = { busy: MINUTE, refused: HOUR }

/** A mail that has not gone out counts toward no limit, and as no try. */
async function putBack({ runtime, store }: Books, key: string, claim: Claim, notBefore: number): Promise<void> {
  const { mail, notices, sent, token } = claim
  const recipient = await store.get(recipientRef(key))
  const requests = token ? await store.get(requestsRef(mail.to)) : undefined
  const unmarked = (notice: MailNotice): MailNotice => {
    const before = notices.find(({ id }) => id === notice.id)
    return before ? { ...before, notBefore } : notice
  }
  const withoutLast = <T>(all: T[] | undefined, isIt: (one: T) => boolean): T[] =>
    (all ?? []).filter((_, index) => index !== all?.findLastIndex(isIt))
  const set = {
    waiting: recipient?.waiting?.map(unmarked),
    sent: withoutLast(recipient?.sent, ({ time, topic }) => time === sent.time && topic === sent.topic),
    tokens: token ? recipient?.tokens?.slice(0, -1) : recipient?.tokens,
  }
  await store.write(
    update(recipientRef(key), { set }, unchanged(recipient)),
    ...(requests
      ? [
          requestsChange(
            mail.to,
            requests,
            withoutLast(requests.times, time => time === sent.time),
            runtime.now(),
          ),
        ]
      : []),
  )
}

async function strikeOff({ store }: Books, key: string, { notices }: Claim): Promise<void> {
  const recipient = await store.get(recipientRef(key))
  const waiting = recipient?.waiting?.filter(({ id, tries }) => !tries || !notices.some(sent => sent.id === id))
  await store.write(update(recipientRef(key), { set: { waiting } }, unchanged(recipient)))
}

async function serve(books: Books, key: string, hasTime: HasTime): Promise<void> {
  const { runtime, store } = books
  while (hasTime()) {
    const claim = await store.untilUncontested(() => claimNext(books, key))
    if (claim === 'nothing') return
    if (claim === 'put aside') continue
    const delivery = await sendThroughSes(runtime, claim.mail)
    const wait = WAIT_AFTER[delivery]
    // After an unknown outcome the notices stay marked, and have their second try.
    if (wait) await store.untilUncontested(() => putBack(books, key, claim, runtime.now() + wait))
    else if (delivery !== 'unknown') await store.untilUncontested(() => strikeOff(books, key, claim))
  }
}

export async function sendMail(books: Books, hasTime: HasTime): Promise<void> {
  await drain(books.runtime, [recipientRef, 'mail'], hasTime, recipient => serve(books, idOfItem(recipient), hasTime))
  await forgetMailboxes(books.runtime, hasTime)
}
