// A closing stores a key's balances at some moment, so that no statement has to read what came before. A key gets one
// for each day on which something moved, and more on a busy day. The rows stay the record: a closing is worked out from them.
import { uniq } from 'es-toolkit'
import { deflateRawSync, inflateRawSync } from 'node:zlib'
import type { Books } from '../../books/records/books.js'
import { monthOf } from '../../books/records/budgets.js'
import { fundsOf, type OnStatement } from '../../books/records/funding.js'
import { progressRef, repeatAt } from '../../books/records/migrations.js'
import { noteNews } from '../../books/records/news.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { HasTime } from '../../platform/runtime/work.js'
import { drain } from '../../platform/store/drain.js'
import { DEQUEUED, idOfItem, items, NEVER, sortKey, type Queued, type Stored } from '../../platform/store/items.js'
import { fromExactJson, toExactJson } from '../../platform/store/json.js'
import { Store } from '../../platform/store/store.js'
import { insert, unchanged, update, type Write } from '../../platform/store/writes.js'
import { DAY, HOUR } from '../../protocol/time.js'
import { firstSpan, rowsAt, type Interval } from './collect.js'
import { grouped, startOf } from './groups.js'
import { NO_BALANCES, totalOf, type Balances, type Row } from './rows.js'

export interface Closing {
  /** The time of the first item since the closing before, and the moment before which it ends. */
  firstAt: number
  until: number
  balances: Balances
  /** The rows since the closing before, grouped. */
  sums: Row[]
}

const closingRef = items<{ packed: Uint8Array }>('books', 'closing')

/** By address. A key is on the queue while it has rows that no closing counts. */
export const unclosedRef = items<Queued<'unclosed'>>('books', 'unclosed')

const ITEMS_OF_A_CLOSING = 500
const CLOSINGS_IN_A_TURN = 20
/** An item is dated before it is written, and the index shows it later still. An hour is far more than both take. */
const SETTLING_TIME = HOUR

const endOfDay = (time: number): number => startOf('day', time) + DAY

/** The closings that end after the first moment, and not after the second. */
export async function readClosings(
  store: Store,
  address: string,
  [from, to]: Interval,
  limit: number,
  order?: { descending: boolean },
): Promise<Closing[]> {
  const found =
    from < to ? await store.partition(closingRef(address), [sortKey(from + 1), sortKey(to)], limit, order) : []
  return found.map(({ packed }) => fromExactJson(inflateRawSync(packed).toString()) as Closing)
}

export async function latestClosing(
  store: Store,
  address: string,
  time: number,
): Promise<Pick<Closing, 'until' | 'balances'>> {
  const [latest] = await readClosings(store, address, [0, time], 1, { descending: true })
  return latest ?? { until: 0, balances: NO_BALANCES }
}

export const queueForClosing = (address: string, due: number): Write =>
  update(unclosedRef(address), { set: { queue: 'unclosed', due } })

/** Queues the keys whose statements list those items. That is one write a day for a key, however busy it is. */
export async function noteActivity({ runtime, store }: Books, changed: Stored<OnStatement>[]): Promise<void> {
  const parties = changed.flatMap(({ party }) => party ?? [])
  const addresses = uniq(parties.map(party => party.replace(fundsOf(''), '')).filter(party => !party.includes('#')))
  const queued = await store.getMany(addresses.map(address => unclosedRef(address)))
  const due = endOfDay(runtime.now()) + SETTLING_TIME
  await store.writeEach(
    addresses.filter((_, index) => !queued[index]?.queue).map(address => [queueForClosing(address, due)]),
  )
}

/** A month with an award has a summary. It is announced once the month is over, unless that is long ago. */
function summaryNews(runtime: Runtime, address: string, { firstAt, sums }: Closing): Write[] {
  const month = monthOf(firstAt)
  const endOfMonth = startOf('month', startOf('month', firstAt) + 31 * DAY)
  const now = runtime.now()
  if (!runtime.settings.mailFrom || !sums.some(({ type }) => type === 'award') || now > endOfMonth + 28 * DAY) return []
  const news = { type: 'summary.ready' as const, data: { month }, addresses: [address] }
  return [noteNews(`${address}#${month}`, Math.max(now, endOfMonth + SETTLING_TIME), news)]
}

/** Stores a key's next closings. Returns when it has more to close, if it has. */
async function closeSome(books: Books, address: string): Promise<number | undefined> {
  const { runtime, store } = books
  const now = runtime.now()
  let { until, balances } = await latestClosing(store, address, now)
  for (let count = 0; count < CLOSINGS_IN_A_TURN; count++) {
    const span = await firstSpan(store, address, [until, NEVER], ITEMS_OF_A_CLOSING)
    const firstAt = span.positions[0]?.acceptedAt
    if (firstAt === undefined) return undefined
    until = Math.min(span.end, endOfDay(firstAt))
    if (now < until + SETTLING_TIME) return until + SETTLING_TIME
    const closed = span.positions.filter(({ acceptedAt }) => acceptedAt < until)
    const rows = await rowsAt(books, closed)
    balances = totalOf([balances, ...rows])
    const closing: Closing = { firstAt, until, balances, sums: grouped(rows, 'day') }
    // Another run would store the same.
    await store.tryWrite(
      insert(closingRef(address, sortKey(until)), { packed: deflateRawSync(toExactJson(closing)) }),
      ...summaryNews(runtime, address, closing),
    )
  }
  return now
}

/** Closes the keys that are due, in turns. It waits for the migrations, which put older items on the statements. */
export async function closeDays(books: Books, hasTime: HasTime): Promise<void> {
  const { runtime, store } = books
  const progress = await store.get(progressRef('books'))
  if (progress && (!progress.finishedAt || repeatAt(progress))) return
  for (let hasMore = true; hasMore && hasTime();) {
    hasMore = false
    await drain(runtime, [unclosedRef, 'unclosed'], hasTime, async unclosed => {
      const address = idOfItem(unclosed)
      const due = await closeSome(books, address)
      await store.tryWrite(update(unclosedRef(address), { set: due ? { due } : DEQUEUED }, unchanged(unclosed)))
      if (due && due <= runtime.now()) hasMore = true
    })
  }
}
