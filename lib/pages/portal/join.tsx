import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { Customer, Invitation } from '../../../schemas/customers.js'
import type { Party } from '../../client/signers.js'
import { Field } from '../forms.js'
import { Banner, Card, Copyable, Loading, saveFile, useLoad } from '../parts.js'
import { keep, randomSeed } from './keys.js'
import { seedFromNewPasskey } from './passkeys.js'
import { explain } from './problems.js'
import { Action, type Service } from './session.js'
import { SignIn, type Entrance } from './sign-in.js'
import { TermsInWords } from './terms.js'

type Person = Record<'name' | 'email', string>
type NewKey = Person & { seed: string; hasPasskey: boolean }

const Offer = ({
  invitation: { terms, invitedBy },
  service,
}: {
  invitation: Invitation
  service: Service
}): JSX.Element =>
  terms ? (
    <Card title={terms.name || 'The terms'}>
      <TermsInWords terms={terms} shop={invitedBy} service={service} />
      {terms.description && <p class="muted">{terms.description}</p>}
    </Card>
  ) : (
    <p class="lead muted">
      Pay sites for the sign-ups that they bring you. You set the price and the limit. Whoever runs {invitedBy} holds
      your money until it is paid.
    </p>
  )

const Recovery = ({
  made: { seed, hasPasskey },
  finish,
}: {
  made: NewKey
  finish(): Promise<undefined>
}): JSX.Element => (
  <Card title="Save your recovery code">
    <p>
      {hasPasskey
        ? 'Your passkey signs you in. This code does too, on any device.'
        : 'This browser keeps you signed in. Anywhere else, you need this code.'}{' '}
      Whoever has it can take your money, and nobody can give it to you again. It is shown only now.
    </p>
    <div class="recovery">
      <Copyable text={seed} label="the recovery code" />
    </div>
    <div>
      <button
        onClick={() =>
          saveFile('saaap-recovery-code.txt', 'text/plain', `Recovery code for ${location.host}\n${seed}\n`)
        }
      >
        Save as a file
      </button>
    </div>
    <Action layout="stack" act={finish}>
      <label class="tick">
        <input type="checkbox" required /> I have put it somewhere safe
      </label>
      <button class="primary">Finish joining</button>
    </Action>
  </Card>
)

/** Someone who is signed in accepts with the key that they have. */
export function Join({
  id,
  party,
  customer,
  service,
  enter,
}: Entrance & { id: string; party?: Party; customer?: Customer }): JSX.Element {
  const { value: invitation, error } = useLoad(() => service.client.invitation(id), [id])
  const [made, setMade] = useState<NewKey>()

  async function join(joiner: Party, person: Person): Promise<undefined> {
    await service.client.join(joiner, { invitation: id, ...person })
    location.replace(invitation?.campaign ? `#campaign=${invitation.campaign}` : '#')
    enter(joiner)
    return undefined
  }
  async function start({
    name = customer?.name ?? '',
    email = customer?.email ?? '',
  }: Partial<Person>): Promise<undefined> {
    if (party) return join(party, { name, email })
    const seed = await seedFromNewPasskey(name)
    setMade({ name, email, seed: seed ?? randomSeed(), hasPasskey: seed !== undefined })
  }

  const isOwn = customer?.campaigns.some(
    ({ campaign, role }) => role === 'depositor' && campaign === invitation?.campaign,
  )
  if (error || isOwn)
    return (
      <>
        <h1>Invitation</h1>
        <Banner tone="warn" title={isOwn ? 'This is your own invitation' : 'This link does not work'}>
          <p>
            {isOwn ? 'It is still unused. Send it to the site.' : explain(error)}{' '}
            <a href="#">{customer ? 'Go to your overview' : 'Sign in'}</a>
          </p>
        </Banner>
      </>
    )
  if (!invitation) return <Loading />
  const title = <h1>{invitation.terms ? `${invitation.invitedBy} invites you` : 'You are invited'}</h1>
  if (made)
    return (
      <>
        {title}
        <Recovery made={made} finish={async () => join(await keep(made.seed), made)} />
      </>
    )
  return (
    <>
      {title}
      <Offer invitation={invitation} service={service} />
      <Card title={customer?.name ? `Join as ${customer.name}` : 'Join'}>
        <Action layout="stack" act={start}>
          {!(customer?.name && customer.email) && (
            <>
              <Field
                label={invitation.terms ? 'Your site’s name' : 'Your shop’s name'}
                hint="The other side sees it."
                name="name"
                maxLength={256}
                pattern=".*\S.*"
                required
                autocomplete="organization"
              />
              <Field
                label="Your e-mail address"
                hint="Only the operator sees it."
                name="email"
                type="email"
                maxLength={254}
                required
                autocomplete="email"
              />
            </>
          )}
          <button class="primary">{invitation.terms ? 'Accept the terms' : 'Continue'}</button>
        </Action>
      </Card>
      {!party && (
        <details>
          <summary>Joined before? Sign in first</summary>
          <SignIn title="Sign in" service={service} enter={enter} />
        </details>
      )}
    </>
  )
}
