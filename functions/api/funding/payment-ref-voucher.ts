import { route } from '../../../lib/layer/access/http/route.js'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { takeVoucher } from '../../../lib/layer/money/funding/vouchers.js'

export const handler = route('payment-ref-voucher', async ({ body }, runtime) => ({
  body: await takeVoucher(await openBooks(runtime), body),
}))
