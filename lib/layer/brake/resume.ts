import type { Books } from '../books/books.js'
import { unchanged } from '../store/conditions.js'
import { update } from '../store/writes.js'
import { entryRef } from '../transactions/records.js'
import { interruptionsIn, pauseRef } from './pause.js'

/** Lifts both brakes, and has what they held tried at once. */
export async function resume(books: Books): Promise<void> {
  const { runtime, store } = books
  await store.untilUncontested(async () => {
    const pause = await store.get(pauseRef)
    const set = { all: undefined, payouts: undefined, past: interruptionsIn(pause, runtime.now()) }
    await store.write(update(pauseRef, { set }, unchanged(pause)))
  })
  for await (const held of store.queuePages(entryRef, 'held', 100))
    await store.writeEach(
      held
        .filter(({ reason }) => reason === 'paused')
        .map(entry => [update(entryRef(entry.id), { set: { due: runtime.now() } }, unchanged(entry))]),
    )
}
