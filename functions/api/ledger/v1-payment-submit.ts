import { openBooks } from '../../../lib/layer/books/records/books.js'
import { paymentRequestOf } from '../../../lib/layer/operations/ledger-api/payment-request.js'
import { queueRequest } from '../../../lib/layer/operations/ledger-api/requests.js'
import { queuedAs, success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = v1Route('v1-payment-submit', async ({ event, body }, runtime) => {
  const { client_resource_id, payment } = body
  const books = await openBooks(runtime)
  await queueRequest(books, client_resource_id, paymentRequestOf(books, payment))
  return success(queuedAs(runtime, event, client_resource_id, `/v1/accounts/${books.broker.address}/payments`))
})
