import type { DynamoDBBatchResponse, DynamoDBRecord, DynamoDBStreamEvent } from 'aws-lambda'
import { openBooks } from '../../lib/layer/books/records/books.js'
import { entryRef, transactionOf, type Entry } from '../../lib/layer/books/records/transactions.js'
import { tellChanges } from '../../lib/layer/integrations/news/tell.js'
import { rollUp } from '../../lib/layer/operations/reports/roll-up.js'
import { noteActivity } from '../../lib/layer/operations/statements/closings.js'
import { lambda } from '../../lib/layer/platform/handlers/handler.js'
import { notingTrouble } from '../../lib/layer/platform/handlers/trouble.js'
import type { Runtime } from '../../lib/layer/platform/runtime/runtime.js'
import { logFailure } from '../../lib/layer/platform/runtime/work.js'
import type { Stored } from '../../lib/layer/platform/store/items.js'
import { fromWire, type WireItem } from '../../lib/layer/platform/store/wire.js'
import { SECOND } from '../../lib/layer/protocol/time.js'
import type { BooksChange } from '../../lib/layer/integrations/news/causes.js'

const itemOf = (image?: object): Stored<unknown> | undefined =>
  image && (fromWire('books', image as WireItem) as Stored<unknown>)

async function take(runtime: Runtime, records: DynamoDBRecord[]): Promise<void> {
  const changes = records.map(({ dynamodb = {} }): BooksChange => ({
    before: itemOf(dynamodb.OldImage),
    after: itemOf(dynamodb.NewImage) as Stored<unknown>,
    time: (dynamodb.ApproximateCreationDateTime ?? Infinity) * SECOND,
  }))
  const settled = changes.flatMap(({ before, after }) =>
    entryRef.has(after) && after.status === 'settled' && (before as Entry | undefined)?.status !== 'settled'
      ? [transactionOf(after)]
      : [],
  )
  const books = await openBooks(runtime)
  await rollUp(books, settled)
  await noteActivity(
    books,
    changes.map(({ after }) => after),
  )
  await tellChanges(runtime, changes)
}

/** Halves what fails until the bad records stand alone, so that all the others get through. Returns the bad ones. */
async function takeApart(runtime: Runtime, records: DynamoDBRecord[]): Promise<DynamoDBRecord[]> {
  try {
    await take(runtime, records)
    return []
  } catch (error) {
    if (records.length <= 1) {
      logFailure(runtime, 'Could not take a record of the stream', error)
      return records
    }
    const half = Math.ceil(records.length / 2)
    return [...(await takeApart(runtime, records.slice(0, half))), ...(await takeApart(runtime, records.slice(half)))]
  }
}

/** The stream has no room for a third reader, so this one feeds the reports, the closings and the news. */
export const handler = lambda(async (runtime, { Records }: DynamoDBStreamEvent): Promise<DynamoDBBatchResponse> => {
  let failed: DynamoDBRecord[] = []
  await notingTrouble(runtime, 'roll-up', async () => {
    failed = await takeApart(runtime, Records)
    return failed.length === 0
  })
  return { batchItemFailures: failed.map(({ dynamodb }) => ({ itemIdentifier: dynamodb?.SequenceNumber ?? '' })) }
})
