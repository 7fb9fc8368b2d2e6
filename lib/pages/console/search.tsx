import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { SearchResult } from '../../../schemas/admin.js'
import type { Transaction } from '../../../schemas/transaction.js'
import { isCashOut, movementOf, partyOf } from '../../layer/protocol/transaction.js'
import { number } from '../../layer/protocol/words.js'
import { FOR_GOOD, refresh, useLoad } from '../fetching.js'
import { Card, Facts, Rows, Short, submitted, type Tone } from '../parts.js'
import { dateTime, exact } from '../words.js'
import type { Desk } from './api.js'
import { CustomerRows } from './customers.js'
import { CampaignRows, ReceiptLink } from './lists.js'
import { explain } from './problems.js'
import { TransferRows } from './transfers.js'

const TONES: Record<string, Tone> = { settled: 'good', failed: 'bad' }

const isOpen = ({ settlement }: Transaction): boolean =>
  settlement?.status === 'pending' || settlement?.status === 'held'

/** A search can be dear, so only the transactions that have not ended are read again by themselves. */
function useCurrent({ api }: Desk, found: Transaction[]): Transaction[] {
  const transactionIds = found
    .filter(isOpen)
    .slice(0, 100)
    .map(({ transactionId }) => transactionId)
    .join()
  const { value = [] } = useLoad(
    ['transactions', transactionIds],
    async () => (transactionIds ? api<Transaction[]>('GET', '/transactions', { transactionIds }) : []),
    current => (current?.some(isOpen) ? 0 : Infinity),
  )
  return found.map(
    old => (isOpen(old) && value.find(({ transactionId }) => transactionId === old.transactionId)) || old,
  )
}

function destinationOf(transaction: Transaction): JSX.Element | undefined {
  if (!isCashOut(transaction)) return undefined
  const { to, tag } = movementOf(transaction)
  return (
    <>
      <Short text={to} />
      {tag !== undefined && <p class="muted small">Tag {tag}</p>}
    </>
  )
}

function Results({ desk, q, find }: { desk: Desk; q: string; find(q: string): void }): JSX.Element {
  const { api, worth } = desk
  const { value, error } = useLoad(['search', q], () => api<SearchResult>('GET', '/admin/search', { q }), FOR_GOOD)
  const transactions = useCurrent(desk, value?.transactions ?? [])
  if (error) return <p role="alert">{explain(error)}</p>
  if (!value) return <p class="muted">Searching…</p>
  const { party, paymentRef, deposit, customers = [], matches = [], transfers = [], matchCount, isPartial } = value
  const campaigns = [...(value.campaign ? [value.campaign] : []), ...(value.campaigns ?? [])]
  const hasOthers = party ?? paymentRef ?? deposit ?? campaigns[0] ?? customers[0] ?? matches[0] ?? transfers[0]
  return (
    <>
      {matchCount && (
        <p class="muted">{number(matchCount)} match, and only 100 are shown. Type more to narrow it down.</p>
      )}
      {matches.length > 0 && (
        <Rows
          items={matches}
          empty=""
          columns={{
            Kind: ({ kind }) => kind,
            Name: ({ name }) => <p class="words">{name}</p>,
            ID: ({ id }) => <Short text={id} />,
            Details: ({ id }) => <button onClick={() => find(id)}>Show</button>,
          }}
        />
      )}
      {isPartial && <p class="muted">The books are too large to search all of them so. A whole ID always works.</p>}
      {customers.length > 0 && <CustomerRows customers={customers} desk={desk} />}
      {party && (
        <Facts
          facts={{
            Address: <Short text={party.address} />,
            'Prepaid fees': worth(party.feeUnits),
            Earnings: exact(party.earnings ?? '0'),
            'On its way': worth(party.owedUnits),
          }}
        />
      )}
      {paymentRef && (
        <Facts
          facts={{
            Credit: exact(paymentRef.credit),
            'Destination tag': paymentRef.destinationTag,
            Key: <Short text={paymentRef.publicKey} />,
          }}
        />
      )}
      {deposit && (
        <Facts
          facts={{
            Deposit: `${exact(deposit.drops)}, ${deposit.state}`,
            From: <Short text={deposit.from} />,
            'Payment reference': deposit.paymentRef && <Short text={deposit.paymentRef} />,
          }}
        />
      )}
      {campaigns.length > 0 && <CampaignRows campaigns={campaigns} desk={desk} />}
      {transfers.length > 0 && <TransferRows transfers={transfers} desk={desk} />}
      {(transactions.length > 0 || !hasOthers) && (
        <Rows
          items={transactions}
          empty="Nothing in the books matches. Try another part of the name, or at least four digits."
          columns={{
            Receipt: ({ transactionId }) => <ReceiptLink id={transactionId} />,
            Time: ({ timestamp }) => dateTime(timestamp),
            Type: ({ type }) => type,
            Party: transaction => <Short text={partyOf(transaction)} />,
            ...(transactions.some(isCashOut) && { 'Paid to': destinationOf }),
            Amount: ({ coins, contract }) => (contract.account ? exact(coins.units) : worth(coins.units)),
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
  const [q, setQ] = useState<string>()
  function search(fields: Record<string, string>): void {
    if (fields.q === q) void refresh()
    setQ(fields.q)
  }
  return (
    <Card title="Search">
      <form class="row" role="search" onSubmit={submitted(search)}>
        <label>
          A name, tag, address, key or bank’s ID, or the first digits of an ID
          <input name="q" type="search" required />
        </label>
        <button class="primary">Search</button>
      </form>
      <div class="stack" aria-live="polite">
        {q !== undefined && <Results key={q} desk={desk} q={q} find={setQ} />}
      </div>
    </Card>
  )
}
