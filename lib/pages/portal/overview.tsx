import type { JSX } from 'preact'
import type { Customer } from '../../../schemas/customers.js'
import { Card, Figure, Rows } from '../parts.js'
import { OwnApplications } from './applied.js'
import { useEarnings } from './payments.js'
import { useSession } from './session.js'
import { StateTag } from './standing.js'

export const earns = ({ campaigns }: Customer): boolean => campaigns.some(({ role }) => role === 'emitter')

function Earned(): JSX.Element {
  const { money } = useSession()
  const { value } = useEarnings()
  return (
    <>
      <Figure
        name="Waiting"
        value={value ? money.showUnits(value.reservedUnits) : '…'}
        note="Set aside for you, before fees"
      />
      <Figure
        name="Ready to pay out"
        value={value ? money.show(value.drops) : '…'}
        note={value?.destination === null ? 'Say where, under Earnings' : 'See Earnings'}
      />
    </>
  )
}

export function Overview(): JSX.Element {
  const session = useSession()
  const { party, customer, money } = session
  const { name = 'Overview', mayOpenCampaigns, credit, campaigns } = customer
  return (
    <>
      <h1>{name}</h1>
      <dl class="figures">
        {mayOpenCampaigns && (
          <Figure name="Balance" value={money.show(credit)} note="Not in any campaign’s budget yet" />
        )}
        {earns(customer) && <Earned />}
      </dl>
      <Card
        title="Campaigns"
        tools={
          mayOpenCampaigns ? (
            <a class="button primary" href="#new">
              New campaign
            </a>
          ) : (
            <a href="offers">Find more offers</a>
          )
        }
      >
        <Rows
          items={campaigns.toReversed()}
          empty="None yet. Start one: it takes one sentence, and costs nothing until somebody signs up."
          columns={{
            Campaign: ({ campaign, name }) => (
              <p class="words">
                <a href={`#campaign=${campaign}`}>{name || 'Without a name'}</a>
              </p>
            ),
            'Who pays': ({ invitedBy = 'You' }) => <p class="words">{invitedBy}</p>,
            State: ({ terms, emitter }) => terms && <StateTag terms={terms} site={emitter} />,
          }}
        />
      </Card>
      <OwnApplications party={party} service={session} joined={campaigns.map(({ campaign }) => campaign)} />
    </>
  )
}
