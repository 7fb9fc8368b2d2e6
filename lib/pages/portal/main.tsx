import { render, type JSX } from 'preact'
import { useEffect, useRef, useState } from 'preact/hooks'
import type { Customer } from '../../../schemas/customers.js'
import type { Party } from '../../client/signers.js'
import { Banner, Loading, useLoad, useVersion, type Children } from '../parts.js'
import { Account } from './account.js'
import { Join } from './join.js'
import { keptParty, takeDemoLink } from './keys.js'
import { resume } from './orders.js'
import { earns, Overview } from './overview.js'
import { explain, isCode } from './problems.js'
import { connect, SessionContext, useSession } from './session.js'
import { Balance } from './shop/balance.js'
import { ShopCampaign } from './shop/campaign.js'
import { NewCampaign } from './shop/new-campaign.js'
import { SignIn, type Entrance } from './sign-in.js'
import { SiteCampaign } from './site/campaign.js'
import { Earnings } from './site/earnings.js'
import { StatementPage } from './statement.js'

const REFRESH_EVERY = 5000
const SCREENS: Record<string, () => JSX.Element> = {
  new: NewCampaign,
  money: Balance,
  earnings: Earnings,
  statement: StatementPage,
  account: Account,
}

/** The address ends in `#screen` or `#screen=ID`. That part never reaches a server, so an invitation stays out of logs. */
function useScreen(): { screen: string; id: string } {
  const [hash, setHash] = useState(location.hash)
  useEffect(
    () =>
      addEventListener('hashchange', () =>
        location.hash.startsWith('#demo=') ? location.reload() : setHash(location.hash),
      ),
    [],
  )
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
      <button onClick={() => location.reload()}>Reload</button>
    </div>
  </Banner>
)

/** Says what became of an order that a reload cut off. */
function Resumed({ screen }: { screen: string }): JSX.Element | null {
  const session = useSession()
  const [first] = useState(screen)
  const { value: wasCutOff, error } = useLoad(() => resume(session).finally(session.refresh), [])
  if (screen !== first || !(wasCutOff || error)) return null
  return (
    <aside class="resumed" aria-label="Your last request">
      <Banner
        tone={error ? 'bad' : 'good'}
        title={error ? 'Your last request has not gone through' : 'Your last request has gone through'}
      >
        <p>{error ? explain(error) : 'It was done once. You need not repeat it.'}</p>
      </Banner>
    </aside>
  )
}

function Screen({ screen, id }: { screen: string; id: string }): JSX.Element {
  const listed = useSession().customer.campaigns.find(({ campaign }) => campaign === id)
  if (screen === 'campaign')
    return listed?.role === 'emitter' ? <SiteCampaign listed={listed} /> : <ShopCampaign id={id} />
  const Shown = Object.hasOwn(SCREENS, screen) ? (SCREENS[screen] ?? Overview) : Overview
  return <Shown />
}

function Portal({ service, party, enter }: Entrance & { party?: Party }): JSX.Element {
  const { screen, id } = useScreen()
  const [version, refresh] = useVersion(REFRESH_EVERY)
  const { value: customer, error, isLoading } = useLoad(async () => party && service.client.customer(party), [version])
  const session = party && customer && { ...service, party, customer, version, refresh }
  const isStranger = !party || isCode(error, 'customer_not_found')
  const { rate, symbol } = service.money
  return (
    <SessionContext.Provider value={session}>
      <Frame customer={customer} screen={screen}>
        {session && <Resumed screen={screen} />}
        <Main key={`${screen} ${id}`}>
          {error && !isStranger && <Trouble error={error} />}
          {!session && !isStranger ? (
            isLoading && <Loading />
          ) : screen === 'invitation' ? (
            <Join id={id} party={party} customer={customer} service={service} enter={enter} />
          ) : session ? (
            <Screen screen={screen} id={id} />
          ) : (
            <>
              <h1>Welcome</h1>
              <SignIn title="Sign in" service={service} enter={enter} />
              <p class="muted">
                New here? Open the link in your invitation. It comes from the operator, or from the shop that wants to
                pay you.
              </p>
            </>
          )}
        </Main>
        {rate && session && (
          <footer class="row muted small">
            Amounts are fixed in XRP. They are shown at today’s price, {rate.perXrp} {symbol} for 1 XRP, so they move
            with it.
          </footer>
        )}
      </Frame>
    </SessionContext.Provider>
  )
}

function App(): JSX.Element {
  const { value, error } = useLoad(() => Promise.all([connect(), keptParty()]), [])
  const [entered, setEntered] = useState<{ party: Party; times: number }>()
  const enter = (party: Party): void => setEntered(last => ({ party, times: (last?.times ?? 0) + 1 }))
  // Each entrance starts the portal anew, so that nothing of the customer before it is shown.
  if (value) return <Portal key={entered?.times} service={value[0]} party={entered?.party ?? value[1]} enter={enter} />
  return (
    <Frame>
      <main>
        <h1>Welcome</h1>
        {error ? <Trouble error={error} /> : <Loading />}
      </main>
    </Frame>
  )
}

takeDemoLink()
render(<App />, document.getElementById('app') as HTMLElement)
