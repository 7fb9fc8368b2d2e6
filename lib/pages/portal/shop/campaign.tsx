import type { JSX } from 'preact'
import type { Campaign } from '../../../../schemas/campaigns.js'
import type { CampaignEmitter, Terms } from '../../../../schemas/terms.js'
import { sum } from '../../../layer/protocol/amounts.js'
import { confirmed, Field } from '../../forms.js'
import { Card, Figure } from '../../parts.js'
import { counted, short } from '../../words.js'
import { place } from '../orders.js'
import { Mistake } from '../problems.js'
import { Action, Missing, useFresh, useSession, type Session } from '../session.js'
import { SignUps } from '../sign-ups.js'
import { offerOf, signUpPrice, Warnings } from '../terms.js'
import { Controls } from './controls.js'
import { MailingTool } from './mailing-tool.js'
import { OverTime } from './over-time.js'
import { Reject } from './reject.js'
import { Sites } from './sites.js'

async function allSites({ client, party }: Session, campaign: string): Promise<CampaignEmitter[]> {
  const sites: CampaignEmitter[] = []
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await client.campaignEmitters(party, campaign, { cursor })
    sites.push(...page.emitters)
    cursor = page.cursor
  }
  return sites
}

function Budget({ terms }: { terms: Terms }): JSX.Element {
  const session = useSession()
  const { money, customer } = session
  const spare = BigInt(customer.credit) / money.unitPrice
  async function fund({ amount = '' }: Record<string, string>): Promise<string | undefined> {
    const asked = amount ? money.unitsIn(amount) : spare
    // The balance on the page is rounded, so typing it means all.
    const units = money.showUnits(asked) === money.show(customer.credit) ? spare : asked
    if (units > spare || units === 0n)
      throw new Mistake(
        `Your balance is ${money.show(customer.credit)}. Add money first, or choose an amount within it.`,
      )
    const text = `${money.showExactly(money.dropsOf(units))} moves from your balance into this budget. What is not spent comes back when the campaign stops.`
    if (!(await confirmed({ title: 'Add to the budget?', text, yes: 'Add it' }))) return undefined
    await place(session, { kind: 'fund', campaign: terms.campaign, units: String(units) })
    return 'It is in the budget.'
  }
  return (
    <Card title="Budget">
      <p>
        {BigInt(terms.available) < signUpPrice(terms) && <span class="tag warn">Empty: no sign-up is paid</span>} Your
        balance is {money.show(customer.credit)}. <a href="#money">Add money</a>
      </p>
      <Action act={fund}>
        <Field
          label={`Amount in ${money.symbol}`}
          name="amount"
          inputMode="decimal"
          placeholder="All of your balance"
        />
        <button class="primary">Add to the budget</button>
      </Action>
    </Card>
  )
}

function Figures({ campaign, terms }: { campaign: Campaign; terms: Terms }): JSX.Element {
  const { money } = useSession()
  const { paid, reserved = '0', thisMonth = '0' } = campaign
  return (
    <dl class="figures">
      <Figure
        name="Spent"
        value={money.showUnits(sum(Object.values(paid).map(({ units }) => BigInt(units))))}
        note={counted(paid['opt-in']?.count ?? 0, 'sign-up')}
      />
      <Figure name="Waiting" value={money.showUnits(reserved)} note="Paid if they stay" />
      <Figure name="Left" value={money.showUnits(terms.available)} note="In the budget" />
      <Figure
        name="This month"
        value={money.showUnits(thisMonth)}
        note={terms.monthlyCap ? `Of ${money.showUnits(terms.monthlyCap)}, leavers included` : 'No limit'}
      />
    </dl>
  )
}

export function ShopCampaign({ id }: { id: string }): JSX.Element {
  const { money } = useSession()
  const { value, error } = useFresh(session =>
    Promise.all([session.client.readCampaign(id, session.party), allSites(session, id)]),
  )
  const [campaign, sites = []] = value ?? []
  const terms = campaign?.terms
  if (!terms) return <Missing error={error} />
  const isRunning = terms.state !== 'closed'
  const nameOf = (address?: string): string =>
    address ? (sites.find(site => site.address === address)?.name ?? short(address)) : 'None'
  return (
    <>
      <div>
        <h1>{terms.name}</h1>
        <p class="lead muted">Pay {offerOf(money, terms)}</p>
      </div>
      <Warnings terms={terms} money={money} />
      <Figures campaign={campaign} terms={terms} />
      {isRunning ? (
        <div class="pair">
          <Budget terms={terms} />
          <MailingTool campaign={id} />
        </div>
      ) : (
        <p class="card">
          <span>
            What was left has returned to your balance. <a href="#money">Take it back</a>, or put it into another
            campaign.
          </span>
        </p>
      )}
      <Sites terms={terms} sites={sites} />
      <OverTime campaign={campaign} />
      <Card title="Sign-ups">
        <SignUps campaign={id} nameOf={nameOf} empty="None yet. Connect your mailing tool, and invite a site." />
        {terms.holdSeconds > 0 && (isRunning ? sites.length > 0 : campaign.reserved !== '0') && (
          <Reject terms={terms} />
        )}
      </Card>
      {isRunning && <Controls terms={terms} />}
    </>
  )
}
