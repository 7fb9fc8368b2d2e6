import type { JSX } from 'preact'
import { useEffect } from 'preact/hooks'
import { isDefinite } from '../../client/transport.js'
import { FOR_GOOD, refreshOnly, useLoad } from '../fetching.js'
import { Mistake } from '../mistake.js'
import { Banner, Card } from '../parts.js'
import type { Service } from './service.js'
import { Action, Missing, useSession } from './session.js'

/** Shown until mail reaches the customer. */
export function MailReminder(): JSX.Element | null {
  const { client, party, customer, metadata } = useSession()
  const { email, emailConfirmed, emailUndeliverable } = customer
  if (!metadata.sendsMail || !email || (emailConfirmed && !emailUndeliverable)) return null
  if (emailUndeliverable)
    return (
      <Banner tone="warn" title="Mail does not reach you">
        <p>
          Nothing more is sent to {email}: it cannot take mail, or has reported one as spam.{' '}
          <a href="#account">Give another address.</a>
        </p>
      </Banner>
    )
  async function askAgain(): Promise<string> {
    // Asking gives the address again, which would undo a change that this tab has not seen.
    if ((await client.customer(party)).email !== email)
      throw new Mistake('Your address has been changed in another tab, so nothing was sent.')
    await client.updateCustomer(party, { email })
    return 'It comes within minutes, unless you have had three today.'
  }
  return (
    <section class="card" aria-label="Confirm your e-mail address">
      <Action act={askAgain}>
        <p class="grow">
          Confirm {email} with the link that is mailed there. Until then, no mail tells you when money moves or terms
          change.
        </p>
        <button>Mail me the link</button>
      </Action>
    </section>
  )
}

export function MailChoice(): JSX.Element | null {
  const { client, party, customer, metadata } = useSession()
  if (!metadata.sendsMail || !customer.email) return null
  const getsAll = customer.notices === 'all'
  async function change(): Promise<undefined> {
    await client.updateCustomer(party, { notices: getsAll ? 'essential' : 'all' })
  }
  return (
    <Card title="Mail">
      <p>
        {getsAll
          ? 'You have chosen all mails: about money, budgets, applications, and changes to a campaign.'
          : 'You have chosen only the essential mails: when the place where your money goes changes, or a campaign changes for the worse.'}
      </p>
      <Action act={change}>
        <button>{getsAll ? 'Only the essential ones' : 'Get all mails'}</button>
      </Action>
    </Card>
  )
}

/** It needs no key, since mail is often read on another device. */
export function Confirm({ token, service }: { token: string; service: Service }): JSX.Element {
  const { value: isConfirmed, error } = useLoad(
    ['confirm', token],
    () =>
      service.client.confirmEmail(token).then(
        () => true,
        (error: unknown) => (isDefinite(error) ? false : Promise.reject(error)),
      ),
    FOR_GOOD,
  )
  useEffect(() => void (isConfirmed && refreshOnly(['customer'])), [isConfirmed])
  return (
    <>
      <h1>Your e-mail address</h1>
      {isConfirmed === undefined ? (
        <Missing error={error} />
      ) : (
        <Banner
          tone={isConfirmed ? 'good' : 'warn'}
          title={isConfirmed ? 'It is confirmed' : 'This link does not work any more'}
        >
          <p>
            {!isConfirmed &&
              'It is over 7 days old, not whole, or for an earlier address. Ask for a new one in the portal. '}
            <a href="#">Go to the portal</a>
          </p>
        </Banner>
      )}
    </>
  )
}

/** Where a mail program leads whose reader wants fewer mails, if it cannot ask by itself. */
export function Unsubscribe({ token, service }: { token: string; service: Service }): JSX.Element {
  async function act(): Promise<string> {
    await service.client.unsubscribe(token)
    return 'From now on you get only the essential mails.'
  }
  return (
    <>
      <h1>Fewer mails</h1>
      <Card title="Only what is essential">
        <p>You are then told only when the place where your money goes changes, or a campaign changes for the worse.</p>
        <Action act={act}>
          <button class="primary">Only the essential ones</button>
        </Action>
      </Card>
    </>
  )
}

/** Moves the token behind the `#`, or it would end up in the links that the portal makes. */
export function takeUnsubscribeLink(): void {
  const token = new URLSearchParams(location.search).get('unsubscribe')
  if (token) history.replaceState(null, '', `${location.pathname}#unsubscribe=${encodeURIComponent(token)}`)
}
