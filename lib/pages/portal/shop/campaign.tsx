import type { JSX } from 'preact'
import type { Campaign } from '../../../../schemas/campaigns.js'
import type { StatementRow } from '../../../../schemas/statement.js'
import type { CampaignEmitter, Terms } from '../../../../schemas/terms.js'
import { sum } from '../../../layer/protocol/amounts.js'
import { allPages } from '../../../layer/protocol/pages.js'
import { counted } from '../../../layer/protocol/words.js'
import { Mistake } from '../../mistake.js'
import { Card, Figure } from '../../parts.js'
import { short } from '../../words.js'
import { place } from '../orders.js'
import { awardsIn, showAwards, useRecent } from '../payments.js'
import { Action, agreedAtPrice, AmountField, Missing, useFresh, useSession, type Session } from '../session.js'
import { SignUps } from '../sign-ups.js'
import { Warnings } from '../standing.js'
import { moneyFor, offerOf } from '../terms.js'
import { Applications } from './applications.js'
import { Controls } from './controls.js'
import { LookUp } from './look-up.js'
import { MailingTool } from './mailing-tool.js'
import { OverTime } from './over-time.js'
import { Reject } from './reject.js'
import { SignUpPage } from './sign-up-page.js'
import { Sites } from './sites.js'

async function allSites({ client, party }: Session, campaign: string): Promise<CampaignEmitter[]> {
  const pages = await allPages(page => client.campaignEmitters(party, campaign, page))
  return pages.flatMap(({ emitters }) => emitters)
}

function Budget({ terms }: { terms: Terms }): JSX.Element {
  const session = useSession()
  const { credit } = session.customer
  async function fund({ amount = '' }: Record<string, string>): Promise<string | undefined> {
    const agreed = await agreedAtPrice(session, money => {
      const spare = BigInt(credit) / money.unitPrice
      const asked = amount ? money.unitsIn(amount) : spare
      // The balance on the page is rounded, so typing it means all.
      const units = money.showUnits(asked) === money.show(credit) ? spare : asked
      if (units > spare || units === 0n)
        throw new Mistake(`Your balance is ${money.show(credit)}. Add money first, or choose an amount within it.`)
      const text = `${money.showExactly(money.dropsOf(units))} moves from your balance into this budget. What is not spent comes back when the campaign stops.`
      const summary = `Add ${money.showUnits(units)} to the budget of ${terms.name}`
      return { title: 'Add to the budget?', text, yes: 'Add it', value: { units: String(units), summary } }
    })
    if (!agreed) return undefined
    await place(session, { kind: 'fund', campaign: terms.campaign, units: agreed.units }, agreed.summary)
    return 'It is in the budget.'
  }
  return (
    <Card title="Budget">
      <p>
        Your balance is {session.money.show(credit)}. <a href="#money">Add money</a>
      </p>
      <Action act={fund}>
        <AmountField placeholder="All of your balance" />
        <button class="primary">Add to the budget</button>
      </Action>
    </Card>
  )
}

function Figures(props: { campaign: Campaign; terms: Terms; awards?: StatementRow[] }): JSX.Element {
  const { campaign, terms, awards } = props
  const { money } = useSession()
  const { paid, reserved = '0' } = campaign
  const spent = sum(Object.values(paid).map(({ units }) => BigInt(units)))
  return (
    <dl class="figures">
      <Figure
        name="Spent"
        value={awards ? showAwards(money, awards, spent) : '…'}
        note={counted(paid['opt-in']?.count ?? 0, 'sign-up')}
      />
      <Figure name="Waiting" value={money.showUnits(reserved)} note="Paid if they stay" />
      <Figure name="Left" value={money.showUnits(terms.available)} note="In the budget" />
      {terms.monthlyCap && terms.state !== 'closed' && (
        <Figure
          name="Left this month"
          value={money.showUnits(terms.leftThisMonth ?? '0')}
          note={`Of the limit of ${money.showUnits(terms.monthlyCap)}`}
        />
      )}
    </dl>
  )
}

export function ShopCampaign({ id }: { id: string }): JSX.Element {
  const { value, error } = useFresh(['campaign', id], session =>
    Promise.all([session.client.readCampaign(id, session.party), allSites(session, id)]),
  )
  const [campaign, sites = []] = value ?? []
  const terms = campaign?.terms
  return terms ? <Shown campaign={campaign} terms={terms} sites={sites} /> : <Missing error={error} />
}

function Shown(props: { campaign: Campaign; terms: Terms; sites: CampaignEmitter[] }): JSX.Element {
  const { campaign, terms, sites } = props
  const { money } = useSession()
  const id = terms.campaign
  const statement = useRecent([campaign.funded, campaign.paid], terms.startsAt)
  const awards = statement.isLoading && !statement.value ? undefined : awardsIn(statement.value, id)
  const isRunning = terms.state !== 'closed'
  const nameOf = (address?: string): string =>
    address ? (sites.find(site => site.address === address)?.name ?? short(address)) : 'None'
  return (
    <>
      <div>
        <h1>{terms.name}</h1>
        <p class="lead muted">
          {isRunning ? 'Pay' : 'It paid'} {offerOf(moneyFor(money, terms), terms)}
        </p>
      </div>
      <Warnings terms={terms} money={money} />
      <Figures campaign={campaign} terms={terms} awards={awards} />
      {isRunning ? (
        <div class="pair">
          <Budget terms={terms} />
          <SignUpPage terms={terms} />
        </div>
      ) : (
        <p class="card">
          <span>
            What was left {terms.available === '0' ? 'has returned' : 'returns within minutes'} to your balance.{' '}
            <a href="#money">Take it back</a>, or put it into another campaign.
          </span>
        </p>
      )}
      <MailingTool terms={terms} />
      <Sites terms={terms} sites={sites} awards={awards} />
      {isRunning && <Applications campaign={campaign} terms={terms} />}
      <OverTime campaign={id} statement={statement} />
      <Card title="Sign-ups">
        <SignUps campaign={id} nameOf={nameOf} empty="None yet. Connect your mailing tool, and invite a site." />
        {terms.hasSources && <LookUp campaign={id} nameOf={nameOf} />}
        {terms.holdSeconds > 0 &&
          terms.maxRejectedPercent > 0 &&
          (isRunning ? sites.length > 0 : campaign.reserved !== '0') && <Reject terms={terms} />}
      </Card>
      {isRunning && <Controls terms={terms} />}
    </>
  )
}
