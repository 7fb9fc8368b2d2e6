import { sumBy } from 'es-toolkit'
import uPlot from 'uplot'
import type { JSX } from 'preact'
import { useEffect, useRef, useState } from 'preact/hooks'
import type { Report } from '../../../schemas/ledger-resources.js'
import type { TransactionType } from '../../../schemas/transaction.js'
import { incomeIn } from '../../layer/protocol/income.js'
import { DAY, HOUR, MINUTE, SECOND } from '../../layer/protocol/time.js'
import { TRAITS } from '../../layer/protocol/transaction.js'
import { counted } from '../../layer/protocol/words.js'
import { booksCurrency } from '../currency.js'
import { useLoad } from '../fetching.js'
import { Card } from '../parts.js'
import { dateTime, exact } from '../words.js'
import type { Desk } from './api.js'
import { sum } from '../../layer/protocol/amounts.js'

const RANGES = {
  'Last hour': { timeIncrement: 'minute', step: MINUTE, steps: 60 },
  'Last 2 days': { timeIncrement: 'hour', step: HOUR, steps: 48 },
  'Last 30 days': { timeIncrement: 'day', step: DAY, steps: 30 },
}
type Range = keyof typeof RANGES

interface Series {
  times: number[]
  events: number[]
  drops: bigint[]
}

async function loadSeries({ api, unitPrice }: Desk, range: Range): Promise<Series> {
  const { timeIncrement, step, steps } = RANGES[range]
  const start = (Math.floor(Date.now() / step) - steps + 1) * step
  const { results } = await api<Report>('GET', '/reports', {
    timeIncrement,
    format: 'json',
    startTime: String(start),
    endTime: String(start + steps * step),
  })
  const times = Array.from({ length: steps }, (_, index) => start + index * step)
  const rowsAt = (time: number): Report['results'] => results.filter(({ startTime }) => Date.parse(startTime) === time)
  const eventsOf = ({ type, count }: Report['results'][number]): number =>
    TRAITS[type as TransactionType]?.paysFor ? count : 0
  const events = times.map(time => sumBy(rowsAt(time), eventsOf))
  return { times, events, drops: times.map(time => sum(rowsAt(time).map(row => incomeIn(row, unitPrice)))) }
}

function draw(box: HTMLElement, { times, events, drops }: Series): uPlot {
  const colour = (name: string) => (): string => getComputedStyle(box).getPropertyValue(name)
  const axis = { stroke: colour('--muted'), grid: { stroke: colour('--line'), width: 1 }, ticks: { show: false } }
  const fromZero: uPlot.Scale = { range: (_plot, _min, max) => [0, max > 0 ? max * 1.1 : 1] }
  const margin = ((times[1] ?? 0) - (times[0] ?? 0)) / SECOND
  const options: uPlot.Options = {
    width: box.clientWidth,
    height: 220,
    cursor: { drag: { x: false } },
    scales: { x: { range: (_plot, min, max) => [min - margin, max + margin] }, y: fromZero, money: fromZero },
    axes: [
      {
        ...axis,
        grid: { show: false },
        space: 170,
        values: (_plot, ticks) => ticks.map(tick => dateTime(tick * SECOND)),
      },
      axis,
      { ...axis, scale: 'money', side: 1, grid: { show: false } },
    ],
    series: [
      {},
      {
        label: 'Events paid (left)',
        stroke: colour('--accent'),
        fill: colour('--accent'),
        paths: uPlot.paths.bars?.({ size: [0.7] }),
        points: { show: false },
      },
      {
        label: `Revenue in ${booksCurrency.iso} (right)`,
        scale: 'money',
        stroke: colour('--good'),
        width: 2,
        points: { show: false },
      },
    ],
    legend: { live: false },
  }
  return new uPlot(options, [times.map(time => time / SECOND), events, drops.map(value => Number(value) / 1e6)], box)
}

function Plot({ series }: { series: Series }): JSX.Element {
  const box = useRef<HTMLDivElement>(null)
  useEffect(() => {
    const element = box.current as HTMLElement
    const scheme = matchMedia('(prefers-color-scheme: dark)')
    let plot = draw(element, series)
    const resizing = new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: 220 }))
    resizing.observe(element)
    scheme.onchange = () => {
      plot.destroy()
      plot = draw(element, series)
    }
    return () => {
      resizing.disconnect()
      scheme.onchange = null
      plot.destroy()
    }
  }, [series])
  return <div ref={box} role="img" aria-label="A chart of the events paid and the revenue over time" />
}

export function Activity({ desk }: { desk: Desk }): JSX.Element {
  const [range, setRange] = useState<Range>('Last hour')
  const { value: series, error } = useLoad(
    ['report', range],
    () => loadSeries(desk, range),
    () => MINUTE,
  )
  const events = sumBy(series?.events ?? [], Number)
  const drops = sum(series?.drops ?? [])
  const picker = (
    <select aria-label="Period" value={range} onChange={({ currentTarget }) => setRange(currentTarget.value as Range)}>
      {Object.keys(RANGES).map(name => (
        <option>{name}</option>
      ))}
    </select>
  )
  const isEmpty = events === 0 && drops === 0n
  return (
    <Card title="Events and revenue" tools={picker}>
      <p class="muted">
        {error
          ? 'The report did not load. It is tried again shortly.'
          : !series
            ? 'Loading the report…'
            : isEmpty
              ? 'Nothing was settled in this period. Choose a longer one, or record a first event.'
              : `${counted(events, 'event')} paid, and ${exact(drops)} earned in fees.`}
      </p>
      {series && !isEmpty && <Plot series={series} />}
    </Card>
  )
}
