import { render, type JSX } from 'preact'
import { useEffect, useRef, useState } from 'preact/hooks'
import type { Customer } from '../../../schemas/customers.js'
import type { Party } from '../../client/signers.js'
import { FOR_GOOD, forgetAll, keepFresh, refresh, useLoad } from '../fetching.js'
import { Banner, Loading, Unfold, type Children } from '../parts.js'
import { Account } from './account.js'
import { appliedBy, OwnApplications } from './applied.js'
import { Footer, NoPrice } from './footer.js'
import { Join } from './join.js'
import { followOtherTabs, keptParty, takeDemoLink } from './keys.js'
import { Confirm, MailReminder, takeUnsubscribeLink, Unsubscribe } from './mail.js'
import { earns, Overview } from './overview.js'
import { explain, isCode } from './problems.js'
import { connect, useService, type Connection } from './service.js'
import { SessionContext, useSession } from './session.js'
import { Balance } from './shop/balance.js'
import { ShopCampaign } from './shop/campaign.js'
import { NewCampaign } from './shop/new-campaign.js'
import { SignIn } from './sign-in.js'
import { SiteCampaign } from './site/campaign.js'
import { Earnings } from './site/earnings.js'
import { StatementPage } from './statement.js'
import { Summaries } from './summary.js'
import { WaitingOrders } from './waiting-orders.js'

const SCREENS: Record<string, () => JSX.Element> = {
  new: NewCampaign,
  money: Balance,
  earnings: Earnings,
  statement: StatementPage,
  account: Account,
}

/** These need only the token in a mail's link. */
const FROM_MAIL: Record<string, typeof Confirm> = { confirm: Confirm, unsubscribe: Unsubscribe }

/** The address ends in `#screen` or `#screen=ID`. That part never reaches a server, so an invitation stays out of logs. */
function useScreen(): { screen: string; id: string } {
  const [hash, setHash] = useState(location.hash)
  const follow = (): void => (location.hash.startsWith('#demo=') ? location.reload() : setHash(location.hash))
  useEffect(() => addEventListener('hashchange', follow), [])
  const [screen = '', id = ''] = hash.slice(1).split('=')
  return { screen, id }
}

function Frame({ customer, screen = '', children }: { customer?: Customer; screen?: string } & Children): JSX.Element {
  const tabs = customer && {
    '': 'Overview',
    ...((customer.mayOpenCampaigns || customer.credit !== '0') && { money: 'Money' }),
    ...(earns(customer) && { earnings: 'Earnings' }),
    statement: 'Statement',
    account: 'Account',
  }
  return (
    <div class={`page ${customer ? 'portal' : 'narrow'}`}>
      <header>
        <a class="brand grow" href={customer ? '#' : '.'}>
          Saaap
        </a>
        {tabs && (
          <nav aria-label="Sections">
            {Object.entries(tabs).map(([name, label]) => (
              <a href={`#${name}`} aria-current={name === screen ? 'page' : undefined}>
                {label}
              </a>
            ))}
          </nav>
        )}
      </header>
      {children}
    </div>
  )
}

/** A new screen starts at its top, for the eye and for the keyboard. */
function Main({ children }: Children): JSX.Element {
  const main = useRef<HTMLElement>(null)
  useEffect(() => {
    main.current?.focus({ preventScroll: true })
    scrollTo(0, 0)
  }, [])
  return (
    <main ref={main} tabIndex={-1}>
      {children}
    </main>
  )
}

const Trouble = ({ error }: { error: unknown }): JSX.Element => (
  <Banner tone="bad" title="The page may be out of date">
    <p>{explain(error)}</p>
    <div>
      <button onClick={refresh}>Try again</button>
    </div>
  </Banner>
)

function Screen({ screen, id }: { screen: string; id: string }): JSX.Element {
  const listed = useSession().customer.campaigns.find(({ campaign }) => campaign === id)
  if (screen === 'campaign')
    return listed?.role === 'emitter' ? <SiteCampaign listed={listed} /> : <ShopCampaign id={id} />
  if (screen === 'summary') return <Summaries first={id} />
  const Shown = Object.hasOwn(SCREENS, screen) ? (SCREENS[screen] ?? Overview) : Overview
  return <Shown />
}

const Starting = ({ error }: { error?: Error }): JSX.Element => (
  <Frame>
    <main>
      <h1>Welcome</h1>
      {error ? <Trouble error={error} /> : <Loading />}
    </main>
  </Frame>
)

function Portal(props: { connection: Connection; party?: Party; enter(party: Party): void }): JSX.Element {
  const { connection, party, enter } = props
  const { screen, id } = useScreen()
  const service = useService(connection)
  const { value: customer, error } = useLoad(
    ['customer'],
    async () => party && connection.read(client => client.customer(party)),
  )
  const isStranger = !party || isCode(error, 'customer_not_found')
  if (!service || (!customer && !isStranger)) return <Starting error={error} />
  const session = party && customer && { ...service, party, customer }
  const applicant = party && !customer && appliedBy(party).length > 0 ? { party } : undefined
  const FromMail = Object.hasOwn(FROM_MAIL, screen) ? FROM_MAIL[screen] : undefined
  return (
    <SessionContext.Provider value={session}>
      <Frame customer={customer} screen={screen}>
        {session && <WaitingOrders />}
        <Main key={`${screen} ${id}`}>
          {error && !isStranger && <Trouble error={error} />}
          {(session ?? screen === 'invitation') && <NoPrice service={service} />}
          {session && (screen === '' || screen === 'account') && <MailReminder />}
          {FromMail ? (
            <FromMail token={id} service={service} />
          ) : screen === 'invitation' ? (
            <Join id={id} member={session ?? applicant} service={service} enter={enter} />
          ) : session ? (
            <Screen screen={screen} id={id} />
          ) : (
            <>
              <h1>Welcome</h1>
              {applicant && <OwnApplications party={applicant.party} service={service} />}
              {applicant ? (
                <Unfold title="Sign in with another key">
                  <SignIn service={service} enter={enter} />
                </Unfold>
              ) : (
                <SignIn service={service} enter={enter} />
              )}
              <p class="muted" hidden={!!applicant}>
                New here? Open the link in your invitation, or <a href="offers">apply to an offer</a>.
              </p>
            </>
          )}
        </Main>
        <Footer service={service} />
      </Frame>
    </SessionContext.Provider>
  )
}

/** Each entrance starts the portal anew, so that nothing of the customer before it is shown. */
function start(connection: Connection, party?: Party): void {
  render(null, root)
  forgetAll()
  render(<Portal connection={connection} party={party} enter={next => start(connection, next)} />, root)
}

function Connecting(): JSX.Element {
  const { value, error } = useLoad(['connection'], () => Promise.all([connect(), keptParty()]), FOR_GOOD)
  useEffect(() => void (value && setTimeout(() => start(...value))), [value])
  return <Starting error={error} />
}

const root = document.getElementById('app') as HTMLElement
takeDemoLink()
takeUnsubscribeLink()
followOtherTabs()
keepFresh()
render(<Connecting />, root)
