import { newsRef, type Cause } from '../../books/records/news.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { HasTime } from '../../platform/runtime/work.js'
import { drain } from '../../platform/store/drain.js'
import { refOf } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { storeOf } from '../../platform/store/store.js'
import { equals, remove, unchanged } from '../../platform/store/writes.js'
import { tellByMail } from '../mail/tell.js'
import { tellWebhooks } from '../webhooks/tell.js'
import { causesOfChange, causesOfNews, type BooksChange } from './causes.js'

async function tell(runtime: Runtime, causes: Cause[]): Promise<void> {
  await tellWebhooks(runtime, causes)
  await tellByMail(runtime, causes)
}

export async function tellChanges(runtime: Runtime, changes: BooksChange[]): Promise<void> {
  const reader = new Reader(storeOf(runtime))
  await tell(runtime, (await Promise.all(changes.map(change => causesOfChange(reader, change)))).flat())
}

/** Tells the news that the books hold. A campaign may have many emitters, so the stream is spared this. */
export function tellNews(runtime: Runtime, hasTime: HasTime): Promise<void> {
  const store = storeOf(runtime)
  return drain(runtime, [newsRef, 'news'], hasTime, async stored => {
    await tell(runtime, await causesOfNews(store, stored))
    await store.tryWrite(remove(refOf('books', stored), unchanged(stored), equals('due', stored.due ?? 0)))
  })
}
