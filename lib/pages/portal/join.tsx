import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { Customer, Invitation } from '../../../schemas/customers.js'
import type { Party } from '../../client/signers.js'
import { useLoad } from '../fetching.js'
import { Mistake } from '../mistake.js'
import { Banner, Card, Loading } from '../parts.js'
import { appliedBy } from './applied.js'
import { keep, keptParty, keysOf } from './keys.js'
import { PersonFields, Recovery } from './newcomer-forms.js'
import { forgetNewcomer, newcomerFor, savedNewcomer, type Newcomer, type Person } from './newcomer.js'
import { AcceptTerms } from './operator.js'
import { explain, isCode } from './problems.js'
import { customerIfJoined, type Service } from './service.js'
import { Action } from './session.js'
import { SignIn, type Entrance } from './sign-in.js'
import { Warnings } from './standing.js'
import { TermsInWords } from './terms.js'

const Offer = ({
  invitation: { terms, invitedBy },
  service,
}: {
  invitation: Invitation
  service: Service
}): JSX.Element =>
  terms ? (
    <>
      <Warnings terms={terms} money={service.money} />
      <Card title={terms.name || 'The terms'}>
        <TermsInWords terms={terms} shop={invitedBy} service={service} />
      </Card>
    </>
  ) : (
    <p class="lead muted">
      Pay sites for the sign-ups that they bring you. You set the price and the limit.{' '}
      {service.metadata.operator?.name ?? `Whoever runs ${invitedBy}`} holds your money until it is paid.
    </p>
  )

/** Why nobody can join by this link now, as a title and a text. */
function obstacleTo(invitation?: Invitation, error?: Error, customer?: Customer): [string, string] | undefined {
  if (isCode(error, 'invitation_not_found'))
    return ['This link does not work any more', `${explain(error)} If you have used it yourself, you have joined.`]
  if (error && !invitation) return ['This link does not work', explain(error)]
  if (customer?.campaigns.some(({ campaign, role }) => role === 'depositor' && campaign === invitation?.campaign))
    return ['This is your own invitation', 'It is still unused. Send it to the site.']
  if (invitation?.terms?.state === 'closed')
    return ['This campaign has stopped', `It pays for no more sign-ups. Ask ${invitation.invitedBy} for a new one.`]
  return undefined
}

/** @param member Someone who is signed in, or has applied somewhere, accepts with the key that they have. */
export function Join(props: Entrance & { id: string; member?: { party: Party; customer?: Customer } }): JSX.Element {
  const { id, member, service, enter } = props
  const { value: invitation, error } = useLoad(['invitation', id], () => service.read(client => client.invitation(id)))
  const [newcomer, setNewcomer] = useState(() =>
    !member && savedNewcomer()?.invitation === id ? savedNewcomer() : undefined,
  )
  const customer = member?.customer

  async function join(party: Party, { name, email, acceptsTerms }: Person): Promise<string> {
    const { campaigns } = await service.client.join(party, { invitation: id, name, email, acceptsTerms })
    const campaign = invitation ? invitation.campaign : campaigns.at(-1)?.campaign
    return campaign ? `#campaign=${campaign}` : '#'
  }
  async function start(fields: Record<string, string>): Promise<undefined> {
    const { name = customer?.name ?? '', email = customer?.email ?? '' } = fields
    const person = { name, email, acceptsTerms: fields.acceptsTerms ? true : undefined }
    if (!member) return void setNewcomer(await newcomerFor(id, person))
    location.replace(await join(member.party, person))
    enter(member.party)
  }
  /** The browser's key changes only once the new one has joined, and never from under somebody who has joined or applied. */
  async function finish(made: Newcomer): Promise<undefined> {
    const keys = keysOf(made.seed)
    const kept = await keptParty()
    if (
      kept &&
      kept.publicKey !== keys.publicKey &&
      ((await customerIfJoined(service, kept)) || appliedBy(kept).length > 0)
    )
      throw new Mistake('You have signed in in another tab, so this code is not needed. Reload the page.')
    const next = await join(keys, made)
    const party = await keep(made.seed)
    forgetNewcomer()
    location.replace(next)
    enter(party)
    return undefined
  }

  const title = <h1>{invitation?.terms ? `${invitation.invitedBy} invites you` : 'You are invited'}</h1>
  // Also if the invitation is used: it may have been this key that used it, and lost the answer.
  if (newcomer && !member)
    return (
      <>
        {title}
        <Recovery made={newcomer} button="Finish joining" finish={() => finish(newcomer)} />
      </>
    )
  const obstacle = obstacleTo(invitation, error, customer)
  if (obstacle)
    return (
      <>
        <h1>Invitation</h1>
        <Banner tone="warn" title={obstacle[0]}>
          <p>
            {obstacle[1]} {member && <a href="#">Go to your overview</a>}
          </p>
        </Banner>
        {!member && <SignIn service={service} enter={party => (location.replace('#'), enter(party))} />}
      </>
    )
  if (!invitation) return <Loading />
  return (
    <>
      {title}
      <Offer invitation={invitation} service={service} />
      <Card title={customer?.name ? `Join as ${customer.name}` : 'Join'}>
        <Action layout="stack" act={start}>
          {!(customer?.name && customer.email) && <PersonFields isSite={invitation.terms !== undefined} />}
          <AcceptTerms operator={service.metadata.operator} />
          <button class="primary">{invitation.terms ? 'Accept the terms' : 'Continue'}</button>
        </Action>
      </Card>
      {!member && (
        <details>
          <summary>Joined before? Sign in first</summary>
          <SignIn service={service} enter={enter} />
        </details>
      )}
    </>
  )
}
