import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { SearchResult } from '../../../schemas/admin.js'
import { partyOf } from '../../layer/protocol/transaction.js'
import { Card, Facts, Rows, Short, submitted, useLoad, type Tone } from '../parts.js'
import { counted, dateTime, number, xrp } from '../words.js'
import type { Api } from './api.js'
import { CampaignRows, ReceiptLink } from './lists.js'

const TONES: Record<string, Tone> = { settled: 'good', failed: 'bad' }

function Results({ api, query }: { api: Api; query: { q: string } }): JSX.Element {
  const { value, error, isLoading } = useLoad(() => api<SearchResult>('GET', '/admin/search', query), [query])
  if (isLoading) return <p class="muted">Searching…</p>
  if (error || !value) return <p role="alert">{error?.message.replace(/^q /, 'The search ')}</p>
  const { transactions, party, paymentRef, deposit, campaign } = value
  return (
    <>
      {party && (
        <Facts
          facts={{
            Address: <code>{party.address}</code>,
            'Fee units': number(party.feeUnits),
            Earnings: xrp(party.earnings ?? '0'),
            'Units on their way': number(party.owedUnits),
          }}
        />
      )}
      {paymentRef && (
        <Facts
          facts={{
            Credit: xrp(paymentRef.credit),
            'Destination tag': paymentRef.destinationTag,
            Key: <code>{paymentRef.publicKey}</code>,
          }}
        />
      )}
      {deposit && (
        <Facts
          facts={{
            Deposit: `${xrp(deposit.drops)}, ${deposit.state}`,
            From: <code>{deposit.from}</code>,
            'Payment reference': deposit.paymentRef && <code>{deposit.paymentRef}</code>,
          }}
        />
      )}
      {campaign && <CampaignRows campaigns={[campaign]} />}
      {(transactions.length > 0 || !(party ?? paymentRef ?? deposit ?? campaign)) && (
        <Rows
          items={transactions}
          empty="Nothing in the books matches. Check that you copied all of it."
          columns={{
            Receipt: ({ transactionId }) => <ReceiptLink id={transactionId} />,
            Time: ({ timestamp }) => dateTime(timestamp),
            Type: ({ type }) => type,
            Party: transaction => <Short text={partyOf(transaction)} />,
            Amount: ({ coins, contract }) => (contract.account ? xrp(coins.units) : counted(coins.units, 'unit')),
            Status: ({ settlement }) => (
              <span class={`tag ${TONES[settlement?.status ?? ''] ?? 'warn'}`}>{settlement?.status}</span>
            ),
          }}
        />
      )}
    </>
  )
}

export function Search({ api }: { api: Api }): JSX.Element {
  const [query, setQuery] = useState<{ q: string }>()
  return (
    <Card title="Search">
      <form class="row" role="search" onSubmit={submitted(({ q = '' }) => setQuery({ q }))}>
        <label>
          Transaction ID, ledger hash, key, address, campaign or payment reference
          <input name="q" type="search" required />
        </label>
        <button class="primary">Search</button>
      </form>
      <div class="stack" aria-live="polite">
        {query && <Results api={api} query={query} />}
      </div>
    </Card>
  )
}
