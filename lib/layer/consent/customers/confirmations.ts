// A token is its customer's account ID and a secret, 32 hex digits each. So it needs no item of its own.
import type { Customer } from '../../../../schemas/customers.js'
import {
  blockRef,
  hashOfEmail,
  isConfirmed,
  recipientChange,
  recipientRef,
  withNotice,
  type MailNotice,
  type Recipient,
} from '../../access/accounts/recipients.js'
import { accountKey, accountRef, type AccountRecord } from '../../access/accounts/records.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { Reader } from '../../platform/store/reader.js'
import { storeOf } from '../../platform/store/store.js'
import { equals, orRefuse, update } from '../../platform/store/writes.js'
import { asciiEmail } from '../../protocol/mailboxes.js'
import { Refusal } from '../../protocol/refusal.js'

const ID_DIGITS = 32

export const newToken = (runtime: Runtime, accountId: string): string =>
  accountId + runtime.randomBytes(16).toString('hex')

const keyIn = (token: string): string => accountKey(token.slice(0, ID_DIGITS))

/** What it means for a customer's mail that it has given an e-mail address: a new one, or the same again. */
export function emailGiven(
  runtime: Runtime,
  account: AccountRecord | undefined,
  recipient: Recipient | undefined,
  email: string,
): Recipient {
  const before = account?.email
  const isSame = before?.toLowerCase() === email.toLowerCase()
  const wasConfirmed = account !== undefined && isConfirmed(recipient, account)
  if (!runtime.settings.mailFrom || (isSame && wasConfirmed)) return {}
  const time = runtime.now()
  const waiting = withNotice(recipient?.waiting ?? [], { kind: 'confirm', id: `confirm ${time}`, time })
  if (isSame) return { waiting }
  const told: MailNotice = { kind: 'email-changed', id: `email-changed ${time}`, time, to: before }
  return { confirmed: undefined, tokens: undefined, waiting: wasConfirmed ? withNotice(waiting, told) : waiting }
}

export function confirmEmail(runtime: Runtime, token: string): Promise<void> {
  const store = storeOf(runtime)
  const key = keyIn(token)
  return store.untilUncontested(async () => {
    const reader = new Reader(store)
    const [account, recipient] = await Promise.all([reader.get(accountRef(key)), reader.get(recipientRef(key))])
    const now = runtime.now()
    const hash = hashOfEmail(token, account?.email ?? '')
    if (!account?.email || !recipient?.tokens?.some(known => known.hash === hash && now <= known.expiresAt))
      throw new Refusal('token_not_found', 'That token is unknown, over 7 days old, or for an earlier address.')
    if (isConfirmed(recipient, account)) return
    const confirmed = hashOfEmail(key, account.email)
    const unsubscribeToken = newToken(runtime, token.slice(0, ID_DIGITS))
    await store.write(recipientChange(key, recipient, now, { confirmed, unsubscribeToken }))
  })
}

export async function unsubscribe(runtime: Runtime, token: string): Promise<void> {
  const unknown = (): Refusal => new Refusal('token_not_found', 'That token is unknown, or for an earlier address.')
  const isKnown = orRefuse(equals('unsubscribeToken', token), unknown)
  await storeOf(runtime).write(update(recipientRef(keyIn(token)), { set: { notices: 'essential' } }, isKnown))
}

export async function mailStateOf(
  runtime: Runtime,
  reader: Reader,
  account: AccountRecord | undefined,
): Promise<Pick<Customer, 'emailConfirmed' | 'emailUndeliverable' | 'notices'>> {
  const email = runtime.settings.mailFrom && account?.email
  const [recipient, block] = await Promise.all([
    account && reader.get(recipientRef(account.key)),
    email && reader.get(blockRef(email)),
  ])
  return {
    emailConfirmed: account !== undefined && isConfirmed(recipient, account),
    emailUndeliverable: email && (block || !asciiEmail(email)) ? true : undefined,
    notices: recipient?.notices ?? 'all',
  }
}
