import type { JSX } from 'preact'
import type { Campaign } from '../../../../schemas/campaigns.js'
import type { StatementRow } from '../../../../schemas/statement.js'
import { dropsIn, greatest, sum } from '../../../layer/protocol/amounts.js'
import { DAY } from '../../../layer/protocol/time.js'
import { Card, Rows } from '../../parts.js'
import { date } from '../../words.js'
import { RECENT_DAYS, useRecent } from '../payments.js'
import { Missing, useSession } from '../session.js'

interface Day {
  start: number
  spent: bigint
  /** Waiting or left, at its end. */
  inBudget: bigint
}

/** UTC days, oldest first, worked back from what the budget holds now. */
function daysOf(rows: StatementRow[], inBudget: bigint, now: number): Day[] {
  return Array.from({ length: RECENT_DAYS }, (_, index) => {
    const start = now - (now % DAY) - (RECENT_DAYS - 1 - index) * DAY
    const awards = rows.filter(({ time, type }) => type === 'award' && time >= start && time < start + DAY)
    const later = rows.filter(({ time }) => time >= start + DAY)
    return {
      start,
      spent: sum(awards.map(({ amount }) => dropsIn(amount))),
      inBudget: inBudget - sum(later.map(({ budgets }) => dropsIn(budgets))),
    }
  })
}

function Chart({ days }: { days: Day[] }): JSX.Element {
  const { money } = useSession()
  const most = greatest(days.map(({ spent }) => spent))
  const dayOf = (day?: Day): string => date(day?.start ?? 0, 'UTC')
  if (most === 0n)
    return <p class="muted">Nothing was spent in the last {RECENT_DAYS} days. A sign-up shows here once it is paid.</p>
  return (
    <>
      <div class="muted small">
        <p>{money.show(most)}</p>
        <svg
          class="bars"
          viewBox={`0 0 ${days.length} 100`}
          preserveAspectRatio="none"
          role="img"
          aria-label="What was spent each day. The table below has the figures."
        >
          {days.map((day, index) => {
            const height = Number((day.spent * 100n) / most)
            return (
              <rect x={index + 0.15} width={0.7} y={100 - height} height={height}>
                <title>{`${dayOf(day)}: ${money.show(day.spent)}`}</title>
              </rect>
            )
          })}
        </svg>
        <p class="row">
          <span class="grow">{dayOf(days[0])}</span> {dayOf(days.at(-1))}
        </p>
      </div>
      <details>
        <summary>Day by day</summary>
        <Rows
          items={days.filter(({ spent, inBudget }) => spent + inBudget > 0n).reverse()}
          empty=""
          columns={{
            Day: dayOf,
            Spent: ({ spent }) => money.show(spent),
            'Waiting or left': ({ inBudget }) => money.show(inBudget),
          }}
        />
      </details>
    </>
  )
}

export function OverTime({
  campaign: { campaign, funded, paid, available = '0', reserved = '0' },
}: {
  campaign: Campaign
}): JSX.Element {
  const { money, now } = useSession()
  const { value, error } = useRecent(JSON.stringify([funded, paid]))
  const rows = value?.rows.filter(row => row.campaign === campaign)
  const inBudget = money.dropsOf(BigInt(available) + BigInt(reserved))
  return (
    <Card title="Spent each day">
      {rows ? <Chart days={daysOf(rows, inBudget, now())} /> : <Missing error={error} />}
    </Card>
  )
}
