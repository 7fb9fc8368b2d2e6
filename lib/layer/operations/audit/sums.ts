import pMap from 'p-map'
import { groupBy, range } from 'es-toolkit'
import { randomId, type Runtime } from '../../platform/runtime/runtime.js'
import { items, sortKey } from '../../platform/store/items.js'
import { MAX_WRITES, storeOf } from '../../platform/store/store.js'
import { insert, remove } from '../../platform/store/writes.js'
import { sha256 } from '../../protocol/bytes.js'

export const BUCKETS = 64

/** By subject, then by what is counted about it. */
export type Totals = Map<string, Record<string, bigint | undefined>>

/** One bucket's share of what was in memory at one time. It is in the reports' table, which the audit does not scan. */
const partRef = items<{ rows: string }>('reports', 'sums')

type Row = [subject: string, counted: string, amount: string]

const bucketOf = (subject: string): number => (sha256(subject)[0] ?? 0) % BUCKETS

/** Adds up more numbers than memory holds. What is spilled is read back a bucket at a time, with all of a subject in one. */
export class Sums {
  private readonly rows = new Map<string, bigint>()

  /** @param spills Names what has been spilled. It grows, and its owner stores it. */
  constructor(
    private readonly runtime: Runtime,
    private readonly spills: string[] = [],
  ) {}

  get size(): number {
    return this.rows.size
  }

  add(subject: string, counted: string, amount: bigint): void {
    const key = `${counted} ${subject}`
    const total = (this.rows.get(key) ?? 0n) + amount
    if (total === 0n) this.rows.delete(key)
    else this.rows.set(key, total)
  }

  async spill(): Promise<void> {
    if (this.size === 0) return
    const name = `${sortKey(this.runtime.now())}#${randomId(this.runtime)}`.slice(0, 24)
    const buckets = groupBy(this.list(), ([subject]) => bucketOf(subject))
    const write = (bucket: number): Promise<void> =>
      storeOf(this.runtime).write(insert(partRef(bucket, name), { rows: JSON.stringify(buckets[bucket] ?? []) }))
    await pMap(range(BUCKETS), write, { concurrency: 8 })
    this.rows.clear()
    this.spills.push(name)
  }

  /** What was spilled into a bucket, or without one, what is in memory. */
  async totals(bucket?: number): Promise<Totals> {
    const source = bucket === undefined ? this : new Sums(this.runtime)
    for (const name of bucket === undefined ? [] : this.spills) {
      const part = await storeOf(this.runtime).get(partRef(bucket, name))
      if (!part) throw new Error(`The audit’s sums ${name} are gone.`)
      for (const [subject, counted, amount] of JSON.parse(part.rows) as Row[])
        source.add(subject, counted, BigInt(amount))
    }
    const totals: Totals = new Map()
    for (const [subject, counted, amount] of source.list())
      totals.set(subject, { ...totals.get(subject), [counted]: BigInt(amount) })
    return totals
  }

  /** Removes what it has spilled, and what runs that never ended had spilled before a time. */
  async discard(abandonedBefore: number): Promise<void> {
    const store = storeOf(this.runtime)
    for (const bucket of this.spills.length > 0 ? range(BUCKETS) : []) {
      const abandoned = await store.partition(partRef(bucket), ['0', sortKey(abandonedBefore)], MAX_WRITES)
      const names = new Set([...this.spills, ...abandoned.map(({ sk }) => sk)])
      await store.writeEach([...names].map(name => [remove(partRef(bucket, name))]))
    }
  }

  private list(): Row[] {
    return [...this.rows].map(([key, amount]) => {
      const space = key.indexOf(' ')
      return [key.slice(space + 1), key.slice(0, space), String(amount)]
    })
  }
}
