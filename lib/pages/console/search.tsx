import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { SearchResult } from '../../../schemas/admin.js'
import { partyOf } from '../../layer/protocol/transaction.js'
import { Card, Facts, Rows, Short, submitted, useLoad, type Tone } from '../parts.js'
import { dateTime, xrp } from '../words.js'
import type { Desk } from './api.js'
import { CustomerRows } from './customers.js'
import { CampaignRows, ReceiptLink } from './lists.js'

const TONES: Record<string, Tone> = { settled: 'good', failed: 'bad' }

function Results({ desk, query, find }: { desk: Desk; query: { q: string }; find(q: string): void }): JSX.Element {
  const { api, worth } = desk
  const [changes, setChanges] = useState(0)
  const refresh = (): void => {
    desk.refresh()
    setChanges(changes + 1)
  }
  const { value, error, isLoading } = useLoad(() => api<SearchResult>('GET', '/admin/search', query), [query, changes])
  if (isLoading && !value) return <p class="muted">Searching…</p>
  if (error || !value) return <p role="alert">{error?.message.replace(/^q /, 'The search ')}</p>
  const { transactions, party, paymentRef, deposit, campaign, customers = [], matches = [], isPartial } = value
  return (
    <>
      {matches.length > 0 && (
        <Rows
          items={matches}
          empty=""
          columns={{
            Kind: ({ kind }) => kind,
            Name: ({ name }) => name,
            ID: ({ id }) => <Short text={id} />,
            Details: ({ id }) => <button onClick={() => find(id)}>Show</button>,
          }}
        />
      )}
      {isPartial && <p class="muted">The books are too large to search all of them so. A whole ID always works.</p>}
      {customers.length > 0 && <CustomerRows customers={customers} desk={{ ...desk, refresh }} />}
      {party && (
        <Facts
          facts={{
            Address: <Short text={party.address} />,
            'Prepaid fees': worth(party.feeUnits),
            Earnings: xrp(party.earnings ?? '0'),
            'On its way': worth(party.owedUnits),
          }}
        />
      )}
      {paymentRef && (
        <Facts
          facts={{
            Credit: xrp(paymentRef.credit),
            'Destination tag': paymentRef.destinationTag,
            Key: <Short text={paymentRef.publicKey} />,
          }}
        />
      )}
      {deposit && (
        <Facts
          facts={{
            Deposit: `${xrp(deposit.drops)}, ${deposit.state}`,
            From: <Short text={deposit.from} />,
            'Payment reference': deposit.paymentRef && <Short text={deposit.paymentRef} />,
          }}
        />
      )}
      {campaign && <CampaignRows campaigns={[campaign]} desk={desk} />}
      {(transactions.length > 0 || !(party ?? paymentRef ?? deposit ?? campaign ?? customers[0] ?? matches[0])) && (
        <Rows
          items={transactions}
          empty="Nothing in the books matches. Try another part of the name, or at least four digits."
          columns={{
            Receipt: ({ transactionId }) => <ReceiptLink id={transactionId} />,
            Time: ({ timestamp }) => dateTime(timestamp),
            Type: ({ type }) => type,
            Party: transaction => <Short text={partyOf(transaction)} />,
            Amount: ({ coins, contract }) => (contract.account ? xrp(coins.units) : worth(coins.units)),
            Status: ({ settlement }) => (
              <span class={`tag ${TONES[settlement?.status ?? ''] ?? 'warn'}`}>{settlement?.status}</span>
            ),
          }}
        />
      )}
    </>
  )
}

export function Search({ desk }: { desk: Desk }): JSX.Element {
  const [query, setQuery] = useState<{ q: string }>()
  return (
    <Card title="Search">
      <form class="row" role="search" onSubmit={submitted(({ q = '' }) => setQuery({ q }))}>
        <label>
          A name, account ID, tag, key or address, or the first digits of an ID
          <input name="q" type="search" required />
        </label>
        <button class="primary">Search</button>
      </form>
      <div class="stack" aria-live="polite">
        {query && <Results key={query.q} desk={desk} query={query} find={q => setQuery({ q })} />}
      </div>
    </Card>
  )
}
