import type { Runtime } from '../runtime/runtime.js'
import { eachApart, type HasTime } from '../runtime/work.js'
import type { Items, Queued, QueueOf, Stored } from './items.js'
import { storeOf } from './store.js'

/** Few enough to end in one round, even if every delivery runs into its time limit. */
const PAGE = 24

/** Works through all of a queue that is due, by default now. An item that fails is tried again in the next run. */
export async function drain<T extends Queued>(
  runtime: Runtime,
  [kind, queue, dueBy = runtime.now()]: [Items<T>, QueueOf<NoInfer<T>>, dueBy?: number],
  hasTime: HasTime,
  work: (item: Stored<T>) => Promise<unknown>,
  laneOf?: (item: Stored<T>) => string,
): Promise<void> {
  for await (const items of storeOf(runtime).queuePages(kind, queue, PAGE, dueBy)) {
    await eachApart(runtime, `work on the queue ${queue}`, items, work, laneOf)
    if (!hasTime()) return
  }
}
