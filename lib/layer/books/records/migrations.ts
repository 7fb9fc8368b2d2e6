import type { Runtime } from '../../platform/runtime/runtime.js'
import { items } from '../../platform/store/items.js'
import { storeOf } from '../../platform/store/store.js'
import { update, type Write } from '../../platform/store/writes.js'
import { MINUTE } from '../../protocol/time.js'

/** The tables that migrations go through, in this order. */
export const MIGRATED_TABLES = ['accounts', 'books'] as const
export type MigratedTable = (typeof MIGRATED_TABLES)[number]

/** Where the pass over one table stands. Without this item, a pass is due. */
export interface Progress {
  /** The last item of the last page that is done. */
  after?: { pk: string; sk: string }
  scanned?: number
  startedAt?: number
  steppedAt?: number
  finishedAt?: number
  /** A pass that started before this time is followed by another. */
  quietAt?: number
}

export const progressRef = items<Progress>('books', 'migration')

/** By then, every function that started on the release before has ended. */
const OLD_CODE_LINGERS = 5 * MINUTE

const NEW_PASS = { after: undefined, scanned: undefined, startedAt: undefined, finishedAt: undefined }

/** The writes that make every migration go through the tables again: at once, and once more when all is quiet. */
export const restartMigrations = (now: number): Write[] =>
  MIGRATED_TABLES.map(table => update(progressRef(table), { set: { ...NEW_PASS, quietAt: now + OLD_CODE_LINGERS } }))

/** When a finished pass must be repeated, if it must. */
export const repeatAt = ({ startedAt = 0, quietAt = 0 }: Progress): number | undefined =>
  startedAt < quietAt ? quietAt : undefined

function describe(progress: Progress = {}): string {
  const { scanned = 0, finishedAt } = progress
  if (!finishedAt) return scanned > 0 ? `running, ${scanned} items so far` : 'waiting to start'
  const again = repeatAt(progress)
  return `done, ${scanned} items${again ? `; checks again at ${new Date(again).toISOString()}` : ''}`
}

export async function migrationStatus(runtime: Runtime): Promise<Record<string, string>> {
  const all = await storeOf(runtime).getMany(MIGRATED_TABLES.map(table => progressRef(table)))
  return Object.fromEntries(MIGRATED_TABLES.map((table, index) => [table, describe(all[index])]))
}
