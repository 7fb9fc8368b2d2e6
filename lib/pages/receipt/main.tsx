import { render, type JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { Check } from '../../client/verify.js'
import { isCashOut, listsEvents, movementOf, partyOf } from '../../layer/protocol/transaction.js'
import { Banner, Card, Facts, Loading, saveFile, submitted, useLoad, type Loaded } from '../parts.js'
import { dateTime, number, sentenceOf, short } from '../words.js'
import { adviceOn } from './advice.js'
import { checkReceipt, fetchReceipt, readReceipt, suggestedServer, type Receipt } from './check.js'

/** The one check that has not passed is the one for the ledger, which it has not reached. */
const isOnlyUnpaid = ({ settlement }: Receipt, checks: Check[] = []): boolean =>
  settlement !== undefined && settlement.status !== 'settled' && checks.filter(({ passed }) => !passed).length === 1

function Verdict({
  receipt,
  checks: { value = [], error, isLoading },
}: {
  receipt: Receipt
  checks: Loaded<Check[]>
}): JSX.Element {
  if (isLoading)
    return (
      <p class="card muted" role="status">
        Checking against the ledger…
      </p>
    )
  if (error)
    return (
      <Banner tone="warn" title="Not checked">
        <p>{error.message} Name another ledger server below, or try again.</p>
      </Banner>
    )
  const failed = value.filter(({ passed }) => !passed)
  if (failed.length === 0)
    return (
      <Banner tone="good" title="✓ Verified">
        <p>Your browser has checked this against the ledger. All {value.length} checks passed.</p>
      </Banner>
    )
  if (isOnlyUnpaid(receipt, value))
    return (
      <Banner tone="warn" title={receipt.settlement?.status === 'failed' ? 'Not paid' : 'Not paid yet'}>
        <p>{adviceOn(receipt)}</p>
      </Banner>
    )
  return (
    <Banner tone="bad" title="✗ Not verified">
      <p>Do not rely on this receipt. {failed[0]?.message}</p>
    </Banner>
  )
}

function save(receipt: Receipt): void {
  saveFile(`receipt-${receipt.transactionId.slice(0, 8)}.json`, 'application/json', JSON.stringify(receipt, null, 2))
}

function Checked({ receipt, server = '' }: { receipt: Receipt; server?: string }): JSX.Element {
  const [asked, setAsked] = useState<Record<string, string>>({ ledgerUrl: server })
  const { ledgerUrl = '', event } = asked
  const checks = useLoad(async () => {
    if (!ledgerUrl) throw new Error('This broker suggests no ledger server.')
    return checkReceipt(receipt, ledgerUrl, event || undefined)
  }, [receipt, asked])
  const { transactionId, timestamp, settlement, type, events } = receipt
  const unmet = isOnlyUnpaid(receipt, checks.value) ? { tone: 'warn', word: 'Unpaid' } : { tone: 'bad', word: 'Failed' }
  const isProven = !checks.isLoading && !checks.error && checks.value?.every(({ passed }) => passed)
  return (
    <>
      <Verdict receipt={receipt} checks={checks} />
      <Card
        title={isProven ? 'What happened' : 'What it claims'}
        tools={<button onClick={() => save(receipt)}>Save</button>}
      >
        <p class="lead">{sentenceOf(receipt, short(partyOf(receipt)))}</p>
        <Facts
          facts={{
            When: dateTime(timestamp),
            Address: <code>{partyOf(receipt)}</code>,
            'Paid to': isCashOut(receipt) ? <code>{movementOf(receipt).to}</code> : undefined,
            'Destination tag': receipt.contract.destinationTag?.toString(),
            'Transaction ID': <code>{transactionId}</code>,
            'Ledger hash': settlement?.hash && <code>{settlement.hash}</code>,
            Ledger: Number.isInteger(settlement?.ledgerIndex) ? number(settlement?.ledgerIndex ?? 0) : undefined,
          }}
        />
      </Card>
      <Card title="Checks">
        {!checks.isLoading && !checks.error && (
          <ul class="checks">
            {checks.value?.map(({ passed, message }) => (
              <li>
                <span class={`tag ${passed ? 'good' : unmet.tone}`}>{passed ? 'Passed' : unmet.word}</span>
                <span title={message}>{message.replace(/\w{64,}/g, short)}</span>
              </li>
            ))}
          </ul>
        )}
        <form class="row" onSubmit={submitted(setAsked)}>
          <label>
            Ledger server
            <input name="ledgerUrl" type="url" required defaultValue={ledgerUrl} placeholder="wss://…" />
          </label>
          {events && (
            <label>
              An event’s reference
              <input name="event" placeholder="64 hex digits" />
            </label>
          )}
          <button>Check again</button>
        </form>
        {listsEvents(type) && !events && (
          <p class="muted small">
            To check that one event is in this {type}, open a file with its list below. The emitter and the depositor
            get one with <code>saaap earnings receipt</code>.
          </p>
        )}
      </Card>
    </>
  )
}

function App(): JSX.Element {
  const [source, setSource] = useState<{ id?: string | null; file?: File }>({
    id: new URLSearchParams(location.search).get('id'),
  })
  const { id, file } = source
  const {
    value: receipt,
    error,
    isLoading,
  } = useLoad(async () => (file ? readReceipt(file) : id ? fetchReceipt(id) : undefined), [source])
  const server = useLoad(suggestedServer, [])
  const open = ({ id = '' }: Record<string, string>): void => {
    history.replaceState(null, '', `?${new URLSearchParams({ id })}`)
    setSource({ id })
  }
  return (
    <div class="page narrow">
      <header>
        <h1>Saaap receipt</h1>
      </header>
      <main>
        {isLoading || server.isLoading ? (
          <Loading />
        ) : error ? (
          <Banner tone="bad" title="No receipt">
            <p>{error.message}</p>
          </Banner>
        ) : (
          receipt && <Checked receipt={receipt} server={server.value} />
        )}
        <Card title={id || file ? 'Check another' : 'Check a payment'}>
          <form class="row" onSubmit={submitted(open)}>
            <label>
              Transaction ID
              <input name="id" required placeholder="64 hex digits" />
            </label>
            <button class="primary">Open</button>
          </form>
          <label>
            Or a saved receipt
            <input
              type="file"
              accept=".json,application/json"
              onChange={({ currentTarget }) => setSource({ file: currentTarget.files?.[0] })}
            />
          </label>
        </Card>
      </main>
    </div>
  )
}

render(<App />, document.getElementById('app') as HTMLElement)
