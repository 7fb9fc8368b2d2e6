import { route } from '../../../lib/layer/access/http/route.js'
import { checkSigned } from '../../../lib/layer/access/http/signed-request.js'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { cashOut } from '../../../lib/layer/money/earnings/cash-out.js'

export const handler = route('payouts', async (request, runtime) => ({
  status: 201,
  body: await cashOut(await openBooks(runtime), await checkSigned(runtime, request), request.body),
}))
