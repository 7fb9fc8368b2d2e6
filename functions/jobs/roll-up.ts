import type { DynamoDBStreamEvent } from 'aws-lambda'
import { openBooks } from '../../lib/layer/books/books.js'
import { rollUp } from '../../lib/layer/reports/roll-up.js'
import { lambda } from '../../lib/layer/runtime/handler.js'
import { transactionOf } from '../../lib/layer/transactions/records.js'

/** The event source passes only the records in which a transaction becomes settled. */
export const handler = lambda(async (runtime, { Records }: DynamoDBStreamEvent) => {
  const transactions = Records.map(({ dynamodb }) =>
    transactionOf({ transaction: dynamodb?.NewImage?.transaction?.S ?? '' }),
  )
  await rollUp(await openBooks(runtime), transactions)
})
