import { render, type JSX } from 'preact'
import { useEffect, useMemo, useState } from 'preact/hooks'
import type { Overview } from '../../../schemas/admin.js'
import { confirmed } from '../forms.js'
import { Banner, Card, submitted, useLoad, useVersion, type Tone } from '../parts.js'
import { xrp } from '../words.js'
import { apiFor, saveCredentials, savedCredentials, type Credentials, type Desk } from './api.js'
import { Activity } from './chart.js'
import { Customers } from './customers.js'
import { CampaignRows, Deposits, Held, type Act } from './lists.js'
import { Search } from './search.js'
import { Figures, Verdict } from './summary.js'

const REFRESH_EVERY = 15_000
const PAUSING = { title: 'Pause?', text: 'Every payment stops until you resume.', yes: 'Pause payments' }
const RESUMING = { title: 'Resume?', text: 'Payments go out again.', yes: 'Resume payments' }

function SignIn({ signIn, problem }: { signIn(credentials: Credentials): void; problem?: string }): JSX.Element {
  return (
    <main class="page sign-in">
      <h1>Saaap console</h1>
      {problem && (
        <Banner tone="bad" title="Not signed in">
          <p>{problem}</p>
        </Banner>
      )}
      <form
        class="card"
        onSubmit={submitted(({ accessToken = '', apiSecret = '' }) => signIn({ accessToken, apiSecret }))}
      >
        <label>
          Access token
          <input name="accessToken" required autocomplete="off" />
        </label>
        <label>
          API secret
          <input name="apiSecret" type="password" required autocomplete="off" />
        </label>
        <button class="primary">Sign in</button>
        <p class="muted small">
          They stay in this tab. Make some with <code>saaap clients create me --scopes admin</code>. A local broker’s
          are in <code>.local/local.json</code>.
        </p>
      </form>
    </main>
  )
}

function Console({ credentials, signOut }: { credentials: Credentials; signOut(problem?: string): void }): JSX.Element {
  const api = useMemo(() => apiFor(credentials), [credentials])
  const [version, refresh] = useVersion(REFRESH_EVERY)
  const [notice, setNotice] = useState<{ tone: Tone; text: string }>()
  const { value: overview, error } = useLoad(() => api<Overview>('GET', '/admin/overview'), [version])
  useEffect(() => {
    if ((error as { status?: number } | undefined)?.status === 403) signOut(error?.message)
  }, [error])

  const act: Act = (path, input, text) =>
    void api('POST', path, input)
      .then(
        () => setNotice({ tone: 'good', text }),
        ({ message }: Error) => setNotice({ tone: 'bad', text: message }),
      )
      .then(refresh)
  const setPaused = async (paused: boolean): Promise<unknown> =>
    (await confirmed(paused ? PAUSING : RESUMING)) && act('/admin/pause', { paused }, paused ? 'Paused.' : 'Resumed.')
  const { all, payouts } = overview?.pause ?? {}
  const { currencies = [], unitPrice = '0' } = overview ?? {}
  const desk: Desk = {
    api,
    currencies,
    refresh,
    unitPrice: BigInt(unitPrice),
    worth: units => xrp(BigInt(units) * BigInt(unitPrice)),
  }

  return (
    <div class="page">
      <header>
        <h1 class="grow">Saaap console</h1>
        {(all ?? payouts) && (
          <button class="primary" onClick={() => setPaused(false)}>
            Resume
          </button>
        )}
        {overview && !all && <button onClick={() => setPaused(true)}>Pause</button>}
        <button onClick={() => signOut()}>Sign out</button>
      </header>
      <main>
        {error && (
          <Banner tone="bad" title="The broker did not answer">
            <p>
              {error.message.replace(/\.?$/, '.')} {overview && 'What you see may be out of date.'} Check your
              connection, or run <code>saaap status</code>.
            </p>
            <div>
              <button onClick={refresh}>Try again</button>
            </div>
          </Banner>
        )}
        {!overview && !error && (
          <p class="muted" role="status">
            Reading the books…
          </p>
        )}
        {overview && (
          <>
            {!error && <Verdict overview={overview} />}
            {overview.audit && <Figures audit={overview.audit} />}
            <Search desk={desk} />
            <Held held={overview.held} act={act} desk={desk} />
            <Customers customers={overview.customers} desk={desk} />
            <Card title="Latest campaigns">
              <CampaignRows campaigns={overview.campaigns} desk={desk} />
            </Card>
            <Deposits deposits={overview.deposits} act={act} />
            <Activity desk={desk} version={version} />
          </>
        )}
        <div aria-live="polite" class="notice">
          {notice && (
            <p class={`row ${notice.tone}`}>
              <span class="grow">{notice.text}</span>
              <button onClick={() => setNotice(undefined)}>Close</button>
            </p>
          )}
        </div>
      </main>
    </div>
  )
}

function App(): JSX.Element {
  const [session, setSession] = useState<{ credentials?: Credentials; problem?: string }>({
    credentials: savedCredentials(),
  })
  const change = (next: typeof session): void => {
    saveCredentials(next.credentials)
    setSession(next)
  }
  return session.credentials ? (
    <Console credentials={session.credentials} signOut={problem => change({ problem })} />
  ) : (
    <SignIn problem={session.problem} signIn={credentials => change({ credentials })} />
  )
}

render(<App />, document.getElementById('app') as HTMLElement)
