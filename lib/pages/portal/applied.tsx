// An applicant has no account that could list its applications, so the browser remembers where it has applied.
import type { JSX } from 'preact'
import type { Party } from '../../client/signers.js'
import { MINUTE } from '../../layer/protocol/time.js'
import { useLoad } from '../fetching.js'
import { Card, Rows } from '../parts.js'
import type { Service } from './service.js'
import { Missing } from './session.js'

interface Applied {
  campaign: string
  name: string
}

const slotOf = ({ publicKey }: Party): string => `saaap applied ${publicKey}`

export const appliedBy = (party: Party): Applied[] =>
  JSON.parse(localStorage.getItem(slotOf(party)) ?? '[]') as Applied[]

const MOST_REMEMBERED = 20

export function rememberApplication(party: Party, applied: Applied): void {
  const others = appliedBy(party).filter(({ campaign }) => campaign !== applied.campaign)
  localStorage.setItem(slotOf(party), JSON.stringify([...others, applied].slice(-MOST_REMEMBERED)))
}

function Standing({ party, campaign, service }: { party: Party; campaign: string; service: Service }): JSX.Element {
  const { value, error } = useLoad(
    ['application', campaign],
    () => service.read(client => client.applications(party, campaign)),
    value => (value?.length ? MINUTE : Infinity),
  )
  if (!value) return <Missing error={error} />
  const [application] = value
  if (!application) return <span class="tag bad">Declined, or not answered</span>
  return application.state === 'accepted' ? (
    <span class="tag good">Accepted</span>
  ) : (
    <span class="tag warn">Waiting for the shop</span>
  )
}

/** @param joined The campaigns that have accepted it, and so are listed elsewhere. */
export function OwnApplications(props: { party: Party; service: Service; joined?: string[] }): JSX.Element | null {
  const { party, service, joined = [] } = props
  const open = appliedBy(party).filter(({ campaign }) => !joined.includes(campaign))
  if (open.length === 0) return null
  return (
    <Card title="Your applications">
      <Rows
        items={open}
        keyOf={({ campaign }) => campaign}
        empty=""
        columns={{
          Campaign: ({ name }) => <p class="words">{name || 'Without a name'}</p>,
          State: ({ campaign }) => <Standing party={party} campaign={campaign} service={service} />,
        }}
      />
      <p class="muted">
        A shop has 14 days to answer. Once it accepts, your link is here
        {service.metadata.sendsMail && ', and you get a mail'}. <a href="offers">See more offers</a>
      </p>
    </Card>
  )
}
