import type { TableName } from '../../../schemas/storage.js'
import { eachApart, type HasTime } from '../runtime/handler.js'
import type { Runtime } from '../runtime/runtime.js'
import type { Queued, Stored } from './items.js'
import { storeOf } from './store.js'

/** Few enough to end in one round, even if every delivery runs into its time limit. */
const PAGE = 24

/** Works through all of a queue that is due. `work` must take each item off it, or put it off until later. */
export async function drain<T extends Queued<string>>(
  runtime: Runtime,
  [table, queue]: [TableName, NonNullable<T['queue']>],
  hasTime: HasTime,
  work: (item: Stored<T>) => Promise<unknown>,
): Promise<void> {
  const startedAt = runtime.now()
  let done: unknown[]
  do {
    done = await eachApart(
      runtime,
      `work on the queue ${queue}`,
      await storeOf(runtime).queued<T>(table, queue, PAGE, startedAt),
      work,
    )
  } while (done.length > 0 && hasTime())
}
