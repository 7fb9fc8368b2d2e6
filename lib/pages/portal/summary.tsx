import { groupBy, range, sumBy } from 'es-toolkit'
import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { Statement, StatementRow } from '../../../schemas/statement.js'
import { dropsIn, sum } from '../../layer/protocol/amounts.js'
import { sha256, toHex } from '../../layer/protocol/bytes.js'
import { timeOf } from '../../layer/protocol/dates.js'
import { nameOfMonth, number } from '../../layer/protocol/words.js'
import { booksCurrency } from '../currency.js'
import { Card, Rows, submitted } from '../parts.js'
import { date, exact } from '../words.js'
import { afterFee, statementIsFreshFor } from './payments.js'
import { Missing, useFresh, useSession } from './session.js'

const MONTHS_OFFERED = 120

const startOfMonth = (time: number, monthsLater = 0): number =>
  Date.UTC(new Date(time).getUTCFullYear(), new Date(time).getUTCMonth() + monthsLater)

/** It follows from the month and the two keys, so both sides print the same number, today and in ten years. */
const numberOf = (month: number, shop: string, site: string): string =>
  `${new Date(month).toISOString().slice(0, 7)}-${toHex(sha256(`${shop} ${site}`)).slice(0, 10)}`

function Side({ title, address, statement }: { title: string; address: string; statement: Statement }): JSX.Element {
  const { name, legalForm, streetName, streetNumber, zipCode, city, countryCode, taxId } =
    statement.parties?.[address] ?? {}
  const lines = [[name, legalForm], [streetName, streetNumber], [zipCode, city], [countryCode]]
  return (
    <div class="grow words">
      <h3>{title}</h3>
      {lines.map(parts => parts.some(Boolean) && <p>{parts.join(' ').trim()}</p>)}
      {!streetName && <p class="muted">No address given</p>}
      <p class={taxId ? '' : 'muted'}>{taxId ? `Tax ID: ${taxId}` : 'No tax ID given'}</p>
      <p class="muted small">Key: {address}</p>
    </div>
  )
}

/** @param awards Between one shop and one site. */
function Summary({ awards, statement }: { awards: StatementRow[]; statement: Statement }): JSX.Element {
  const { money, now } = useSession()
  const { role, address: other = '' } = awards[0] as StatementRow
  const [shop, site] = role === 'depositor' ? [statement.address, other] : [other, statement.address]
  const shown = (partOf: (row: StatementRow) => bigint) => (rows: StatementRow[]) => {
    const fixed = exact(sum(rows.map(partOf)))
    const value = money.showPast(rows, partOf)
    return (
      <>
        <span class="nowrap">{value}</span>
        {!value.endsWith(booksCurrency.symbol) && <p class="muted small nowrap">{fixed}</p>}
      </>
    )
  }
  const lines = [...awards.map(award => [award]), ...(awards.length > 1 ? [awards] : [])]
  return (
    <Card title={`Summary ${numberOf(statement.from, shop, site)}`}>
      <p>
        Sign-ups paid for in {nameOfMonth(statement.from)}, by UTC.
        {now() < statement.to && (
          <strong> The month is not over: these are the figures of {date(now(), 'UTC')}.</strong>
        )}
      </p>
      <div class="row top">
        <Side title="Paid by" address={shop} statement={statement} />
        <Side title="Paid to" address={site} statement={statement} />
      </div>
      <Rows
        items={lines}
        empty=""
        columns={{
          Campaign: rows =>
            rows.length > 1 ? <strong>Total</strong> : <p class="words">{rows[0]?.campaignName || 'A campaign'}</p>,
          'Sign-ups': rows => number(sumBy(rows, ({ events = 0 }) => events)),
          'The shop paid': shown(({ amount }) => dropsIn(amount)),
          'Fee, borne by the site': shown(({ fee = '0' }) => dropsIn(fee)),
          'The site got': shown(afterFee),
        }}
      />
      <p class="muted small">
        This is a record of payments, and not a tax invoice. Each side has entered its own details.
      </p>
    </Card>
  )
}

/** @param first The month to show at first, such as `2026-11`. */
export function Summaries({ first }: { first: string }): JSX.Element {
  const { now } = useSession()
  const [month, setMonth] = useState(startOfMonth(timeOf(first) ?? now()))
  const { value, error, isLoading } = useFresh(
    ['summaries', month],
    ({ client, party }) => client.balanceStatement(party, { from: month, to: startOfMonth(month, 1), group: 'month' }),
    statementIsFreshFor,
  )
  const awards = value?.rows.filter(({ type }) => type === 'award') ?? []
  const pairs = Object.values(groupBy(awards, ({ role, address }) => `${role} ${address}`))
  const months = range(MONTHS_OFFERED).map(back => startOfMonth(now(), -back))
  return (
    <div class="stack summaries">
      <h1 class="on-screen">Monthly summaries</h1>
      <form class="card row on-screen" onSubmit={submitted(() => print())}>
        <label>
          Month
          <select onChange={({ currentTarget }) => setMonth(Number(currentTarget.value))}>
            {months.map(time => (
              <option value={time} selected={time === month}>
                {nameOfMonth(time)}
              </option>
            ))}
          </select>
        </label>
        <button disabled={isLoading || pairs.length === 0}>Print</button>
      </form>
      <p class="muted on-screen">
        There is one for each site or shop. Add your address and tax ID under <a href="#account">Account</a>.
      </p>
      {isLoading || !value ? (
        <Missing error={isLoading ? undefined : error} />
      ) : pairs.length === 0 ? (
        <p class="muted">No sign-up was paid for in {nameOfMonth(month)}.</p>
      ) : (
        pairs.map(pair => <Summary awards={pair} statement={value} />)
      )}
    </div>
  )
}
