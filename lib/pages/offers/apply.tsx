import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { Customer } from '../../../schemas/customers.js'
import type { ApplicationRequest, ListedOffer } from '../../../schemas/offers.js'
import type { Party } from '../../client/signers.js'
import { domainIn } from '../../layer/protocol/mailboxes.js'

import { FOR_GOOD, useLoad } from '../fetching.js'
import { Field } from '../forms.js'
import { Mistake } from '../mistake.js'
import { appliedBy, rememberApplication } from '../portal/applied.js'
import { keep, keptParty, keysOf } from '../portal/keys.js'
import { PersonFields, Recovery } from '../portal/newcomer-forms.js'
import { forgetNewcomer, newcomerFor, type Newcomer } from '../portal/newcomer.js'
import { AcceptTerms } from '../portal/operator.js'
import { customerIfJoined, type Service } from '../portal/service.js'
import { Action, Missing } from '../portal/session.js'

/** People leave the scheme out. */
const asUrl = (text: string): string => (/^https?:\/\//i.test(text) ? text : `https://${text}`)

type Details = Omit<ApplicationRequest, 'campaign'>

/** Whoever has a key in this browser applies with it. Anybody else gets one, and its recovery code, first. */
export function Apply({ offer, service }: { offer: ListedOffer; service: Service }): JSX.Element {
  const { campaign } = offer
  const [draft, setDraft] = useState<{ made: Newcomer; details: Details }>()
  const { value: visitor, error } = useLoad(['visitor'], () => readVisitor(service), FOR_GOOD)

  async function send(party: Party, details: Details): Promise<void> {
    await service.client.apply(party, { ...details, campaign })
    rememberApplication(party, { campaign, name: offer.name })
  }

  async function start({ site = '', note, acceptsTerms, ...fields }: Record<string, string>): Promise<undefined> {
    if (!domainIn(site)) throw new Mistake('That is no web address. Write it like blog.example.')
    const { name = visitor?.customer?.name ?? '', email = visitor?.customer?.email ?? '' } = fields
    const person = { name, email, acceptsTerms: acceptsTerms ? true : undefined }
    const details = { ...person, site: asUrl(site), note: note || undefined }
    const party = await keptParty()
    if (!party) return void setDraft({ made: await newcomerFor(campaign, person), details })
    await send(party, details)
    location.assign('portal')
  }

  async function finish(made: Newcomer, details: Details): Promise<undefined> {
    const keys = keysOf(made.seed)
    if (((await keptParty()) ?? keys).publicKey !== keys.publicKey)
      throw new Mistake('You have signed in in another tab, so this code is not needed. Reload the page.')
    await send(keys, details)
    await keep(made.seed)
    forgetNewcomer()
    location.assign('portal')
  }

  if (draft)
    return <Recovery made={draft.made} button="Send the application" finish={() => finish(draft.made, draft.details)} />
  if (!visitor) return <Missing error={error} />
  const { party, customer } = visitor
  const own = customer?.campaigns.find(other => other.campaign === campaign)
  if (own && (own.role === 'depositor' || own.emitter?.approved))
    return (
      <p>
        {own.role === 'depositor' ? 'This is your own offer.' : 'You have joined this campaign.'}{' '}
        <a href={`portal#campaign=${campaign}`}>Open it in the portal</a>
      </p>
    )
  return (
    <Action layout="stack" act={start}>
      <h3>{customer?.name ? `Apply as ${customer.name}` : 'Apply'}</h3>
      {party && appliedBy(party).some(other => other.campaign === campaign) && (
        <p>
          You have <a href="portal">applied before</a>. A new application replaces that one.
        </p>
      )}
      {!(customer?.name && customer.email) && <PersonFields isSite />}
      <Field label="Your site’s address" name="site" placeholder="blog.example" maxLength={990} required />
      <Field label="A note for the shop, if you like" name="note" maxLength={500} />
      <AcceptTerms operator={service.metadata.operator} />
      <button class="primary">Apply on these terms</button>
      {!party && (
        <p class="muted small">
          Joined before? <a href="portal">Sign in first</a>, so that all you earn is in one place.
        </p>
      )}
    </Action>
  )
}

async function readVisitor(service: Service): Promise<{ party?: Party; customer?: Customer }> {
  const party = await keptParty()
  return { party, customer: party && (await customerIfJoined(service, party)) }
}
