import { openBooks } from '../../lib/layer/books/books.js'
import { queuePayment } from '../../lib/layer/ledger-api/changes.js'
import { queuedAs, success, v1Route } from '../../lib/layer/ledger-api/route.js'

export const handler = v1Route('v1-payment-submit', async ({ event, body }, runtime) => {
  const { client_resource_id, payment } = body
  const books = await openBooks(runtime)
  await queuePayment(books, client_resource_id, payment)
  return success(queuedAs(runtime, event, client_resource_id, `/v1/accounts/${books.broker.address}/payments`))
})
