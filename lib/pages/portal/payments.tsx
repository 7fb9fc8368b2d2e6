import type { JSX } from 'preact'
import { useRef } from 'preact/hooks'
import type { Statement, StatementRow } from '../../../schemas/statement.js'
import { dropsIn, sum } from '../../layer/protocol/amounts.js'
import { DAY } from '../../layer/protocol/time.js'
import { Card, Rows, useLoad, type Loaded } from '../parts.js'
import { counted, dateTime, short, xrp } from '../words.js'
import { Missing, useSession } from './session.js'

export const RECENT_DAYS = 30
const SHOWN = 20

/** A statement is dear to make, so it is read again only when `changesWith` changes, and while a payment is on its way. */
export function useRecent(changesWith: string): Loaded<Statement> {
  const { client, party, now, version } = useSession()
  const waits = useRef(false)
  const recent = useLoad(
    () => client.balanceStatement(party, { from: now() - RECENT_DAYS * DAY }),
    [changesWith, waits.current && version],
  )
  waits.current = Boolean(recent.error ?? recent.value?.rows.some(({ status }) => status === 'pending'))
  return recent
}

function purposeOf({
  type,
  role,
  name,
  address = '',
  campaignName,
  events = 1,
  destinationTag,
  reference,
}: StatementRow): string {
  const campaign = campaignName || 'a campaign'
  const paid = `${counted(events, 'sign-up')} ${role === 'depositor' ? 'from' : 'for'} ${name ?? short(address)}`
  return {
    deposit: 'XRP received',
    transfer: `Bank transfer ${reference}`,
    reversal: 'Taken back by the operator',
    voucher: 'XRP on its way in',
    purchase: 'Bought by your program',
    funding: `Into the budget of ${campaign}`,
    return: `Back from the budget of ${campaign}`,
    award: paid,
    payment: paid,
    payout: `Paid out to ${short(address)}${destinationTag === undefined ? '' : `, tag ${destinationTag}`}`,
    failed_payout: 'Came back: the address refused it. Choose another',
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
  const valueOf = ({ values }: StatementRow): string => {
    const value = values[money.rate?.currency ?? '']
    return value ? `${value.includes('.') ? value : `${value}.00`}\u00a0${money.symbol}` : ''
  }
  return (
    <Rows
      items={rows}
      empty={empty}
      columns={{
        When: ({ time }) => <span class="nowrap">{dateTime(time)}</span>,
        What: purposeOf,
        Amount: row => (
          <>
            <span class="nowrap">
              {signOf(row)}
              {xrp(dropsIn(row.amount))}
            </span>
            {row.fee && <p class="muted small nowrap">Fee {xrp(dropsIn(row.fee))}</p>}
          </>
        ),
        ...(money.rate && { 'That day': valueOf }),
        Receipt: ({ transactionId, status = '' }) =>
          transactionId ? (
            <a class="nowrap" href={`receipt?id=${transactionId}`} target="_blank">
              {RECEIPTS[status] ?? 'Receipt'}
            </a>
          ) : undefined,
      }}
    />
  )
}

/** The latest of some types. */
export function Payments({
  title,
  types,
  empty,
  recent: { value, error },
}: {
  title: string
  types: StatementRow['type'][]
  empty: string
  recent: Loaded<Statement>
}): JSX.Element {
  const rows = value?.rows.filter(({ type, role }) => types.includes(type) && role !== 'depositor')
  return (
    <Card title={title} tools={<a href="#statement">Full statement</a>}>
      {rows ? <PaymentRows rows={rows.slice(-SHOWN).reverse()} empty={empty} /> : <Missing error={error} />}
    </Card>
  )
}
