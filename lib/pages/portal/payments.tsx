import type { JSX } from 'preact'
import type { Statement, StatementRow } from '../../../schemas/statement.js'
import type { Earnings } from '../../../schemas/terms.js'
import { dropsIn, sum } from '../../layer/protocol/amounts.js'
import { DAY, MINUTE } from '../../layer/protocol/time.js'
import { counted, number } from '../../layer/protocol/words.js'
import { booksCurrency } from '../currency.js'
import type { Loaded } from '../fetching.js'
import { Card, Rows } from '../parts.js'
import { date, dateTime, exact, short } from '../words.js'
import type { Money } from '../money.js'
import { Missing, useFresh, useSession, type Session } from './session.js'

export const RECENT_DAYS = 30
const SHOWN = 20

export const useEarnings = (): Loaded<Earnings> => useFresh(['earnings'], ({ client, party }) => client.earnings(party))

/** A statement is dear to make, so it is read again soon only while a payment is on its way or waits. */
export const statementIsFreshFor = (statement?: Statement): number =>
  statement?.rows.some(({ status }) => status === 'pending' || status === 'held') ? 0 : 5 * MINUTE

const MOST_SINGLE_ROWS = 1000

/** A statement with the single rows of its latest days. If there are too many, the days before come as sums. */
export async function readLatest({ client, party }: Session, range: { from: number; to?: number }): Promise<Statement> {
  const days = await client.balanceStatement(party, { ...range, group: 'day' })
  let count = 0
  const tooMany = days.rows.findLast(row => (count += row.count ?? 1) > MOST_SINGLE_ROWS)
  const from = tooMany ? tooMany.time - (tooMany.time % DAY) + DAY : range.from
  if (days.rows.length === 0 || from >= days.to) return days
  const latest = await client.balanceStatement(party, { ...range, from })
  return { ...latest, opening: days.opening, rows: [...days.rows.filter(({ time }) => time < from), ...latest.rows] }
}

/** The last 30 days, or since an earlier time. It is also read again when `changesWith` changes. */
export const useRecent = (changesWith: unknown, since = Infinity): Loaded<Statement> =>
  useFresh(
    ['recent', changesWith, String(since)],
    session => readLatest(session, { from: Math.min(since, session.now() - RECENT_DAYS * DAY) }),
    statementIsFreshFor,
  )

export const afterFee = ({ amount, fee = '0' }: StatementRow): bigint => dropsIn(amount) - dropsIn(fee)

/** What some awards were worth when they were made. Until they are all at hand, it is their known sum, as fixed. */
export function showAwards(money: Money, awards: StatementRow[], units: bigint, partOf?: typeof afterFee): string {
  const isWhole = sum(awards.map(({ amount }) => dropsIn(amount))) === money.dropsOf(units)
  return isWhole ? money.showPast(awards, partOf) : money.asFixed().showUnits(units)
}

export const awardsIn = (statement: Statement | undefined, campaign: string): StatementRow[] =>
  statement?.rows.filter(row => row.type === 'award' && row.campaign === campaign) ?? []

function purposeOf(row: StatementRow): string {
  const { type, role, name, address = '', campaignName, events = 1, destinationTag, reference, toBank } = row
  const where = `${short(address)}${destinationTag === undefined ? '' : `, tag ${destinationTag}`}`
  const campaign = campaignName || 'a campaign'
  const paid = `${counted(events, 'sign-up')} ${role === 'depositor' ? 'from' : 'for'} ${name ?? short(address)}`
  return {
    deposit: `${booksCurrency.iso} received`,
    transfer: `Bank transfer ${reference ?? ''}`,
    reversal: 'Taken back by the operator',
    voucher: 'XRP on its way in',
    purchase: 'Bought by your program',
    funding: `Into the budget of ${campaign}`,
    return: `Back from the budget of ${campaign}`,
    award: paid,
    payment: paid,
    payout: toBank ? 'Paid out, for your bank account' : `Paid out to ${where}`,
    failed_payout: toBank
      ? 'Came back: the operator could not take it'
      : 'Came back: the address refused it. Choose another',
  }[type]
}

/** A move between the balance and a budget is neither in nor out. */
function signOf({ credit, budgets, earnings }: StatementRow): string {
  const change = sum([credit, budgets, earnings].map(dropsIn))
  return change === 0n ? '' : change > 0n ? '+' : '−'
}

const RECEIPTS: Record<string, string> = { pending: 'On its way', held: 'Waits: see why', failed: 'Not paid: see why' }

export function PaymentRows({ rows, empty }: { rows: StatementRow[]; empty: string }): JSX.Element {
  const { money } = useSession()
  const valueOf = (row: StatementRow): string => (row.values[money.rate?.currency ?? ''] ? money.showPast([row]) : '')
  return (
    <Rows
      items={rows}
      empty={empty}
      columns={{
        When: ({ time, count }) => <span class="nowrap">{count ? date(time, 'UTC') : dateTime(time)}</span>,
        What: row => <p class="words">{purposeOf(row)}</p>,
        Amount: row => (
          <>
            <span class="nowrap">
              {signOf(row)}
              {exact(dropsIn(row.amount))}
            </span>
            {row.fee && row.role !== 'depositor' && <p class="muted small nowrap">Fee {exact(dropsIn(row.fee))}</p>}
          </>
        ),
        ...(money.rate && { 'That day': valueOf }),
        Receipt: ({ transactionId, status = '', count = 0 }) =>
          transactionId ? (
            <a class="nowrap" href={`receipt?id=${transactionId}`} target="_blank">
              {RECEIPTS[status] ?? 'Receipt'}
            </a>
          ) : count > 1 ? (
            <span class="muted nowrap">Sum of {number(count)}</span>
          ) : undefined,
      }}
    />
  )
}

interface Props {
  title: string
  types: StatementRow['type'][]
  empty: string
  recent: Loaded<Statement>
}

/** The latest of some types. */
export function Payments({ title, types, empty, recent: { value, error } }: Props): JSX.Element {
  const rows = value?.rows.filter(({ type, role }) => types.includes(type) && role !== 'depositor')
  return (
    <Card title={title} tools={<a href="#statement">Full statement</a>}>
      {rows ? <PaymentRows rows={rows.slice(-SHOWN).reverse()} empty={empty} /> : <Missing error={error} />}
    </Card>
  )
}
