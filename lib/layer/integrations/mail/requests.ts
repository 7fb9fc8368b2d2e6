// Anybody can give any e-mail address. These limits keep the requests to confirm it from pestering its owner.
import { hashOfEmail, type Recipient } from '../../access/accounts/recipients.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { HasTime } from '../../platform/runtime/work.js'
import { drain } from '../../platform/store/drain.js'
import { items, refOf, type Queued, type Ref, type Stored } from '../../platform/store/items.js'
import { storeOf } from '../../platform/store/store.js'
import { remove, unchanged, update, type Write } from '../../platform/store/writes.js'
import { mailboxOf } from '../../protocol/mailboxes.js'
import { DAY } from '../../protocol/time.js'
import { freeAt, timesOf } from './rooms.js'

const MOST_A_DAY = 3
const TOKEN_LIFETIME = 7 * DAY

/** When a mailbox was last asked to confirm. It is on the queue until that no longer counts. */
interface Requests extends Queued<'mailboxes'> {
  times: number[]
}

export const requestsItems = items<Requests>('accounts', 'mailbox')

export const requestsRef = (email: string): Ref<Requests> =>
  requestsItems(hashOfEmail('mailbox', mailboxOf(email) ?? email))

export const liveTokens = ({ tokens = [] }: Recipient, now: number): NonNullable<Recipient['tokens']> =>
  tokens.filter(({ expiresAt }) => now <= expiresAt)

/** From when both the key and the mailbox may have another request. */
export const nextRequestAt = ({ sent = [] }: Recipient, requests?: Requests): number =>
  Math.max(
    freeAt(
      timesOf(sent, ({ topic }) => topic === 'confirm'),
      MOST_A_DAY,
    ),
    freeAt(requests?.times ?? [], MOST_A_DAY),
  )

export const withToken = (recipient: Recipient, token: string, email: string, now: number): Recipient['tokens'] => [
  ...liveTokens(recipient, now),
  { hash: hashOfEmail(token, email), expiresAt: now + TOKEN_LIFETIME },
]

export const requestsChange = (
  email: string,
  current: Stored<Requests> | undefined,
  times: number[],
  now: number,
): Write =>
  update(
    requestsRef(email),
    { set: { times: times.slice(-MOST_A_DAY), queue: 'mailboxes', due: now + DAY } },
    unchanged(current),
  )

export const forgetMailboxes = (runtime: Runtime, hasTime: HasTime): Promise<void> =>
  drain(runtime, [requestsItems, 'mailboxes'], hasTime, stored =>
    storeOf(runtime).tryWrite(remove(refOf('accounts', stored), unchanged(stored))),
  )
