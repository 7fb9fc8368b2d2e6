import type { DynamoDBStreamEvent } from 'aws-lambda'
import { openBooks } from '../../lib/layer/books/records/books.js'
import { entryRef, transactionOf, type Entry } from '../../lib/layer/books/records/transactions.js'
import { notify, type BooksChange } from '../../lib/layer/integrations/webhooks/notify.js'
import { rollUp } from '../../lib/layer/operations/reports/roll-up.js'
import { lambda } from '../../lib/layer/platform/handlers/handler.js'
import { notingTrouble } from '../../lib/layer/platform/handlers/trouble.js'
import type { Stored } from '../../lib/layer/platform/store/items.js'
import { fromWire, type WireItem } from '../../lib/layer/platform/store/wire.js'
import { SECOND } from '../../lib/layer/protocol/time.js'

const itemOf = (image?: object): Stored<unknown> | undefined =>
  image && (fromWire('books', image as WireItem) as Stored<unknown>)

/** The stream has no room for a third reader, so this one feeds both the reports and the webhooks. */
export const handler = lambda(async (runtime, { Records }: DynamoDBStreamEvent) => {
  const changes = Records.map(({ dynamodb = {} }): BooksChange => ({
    before: itemOf(dynamodb.OldImage),
    after: itemOf(dynamodb.NewImage) as Stored<unknown>,
    time: (dynamodb.ApproximateCreationDateTime ?? Infinity) * SECOND,
  }))
  const settled = changes.flatMap(({ before, after }) =>
    entryRef.has(after) && after.status === 'settled' && (before as Entry | undefined)?.status !== 'settled'
      ? [transactionOf(after)]
      : [],
  )
  await notingTrouble(runtime, 'roll-up', async () => {
    await rollUp(await openBooks(runtime), settled)
    await notify(runtime, changes)
    return true
  })
})
