import { openBooks } from '../../lib/layer/books/books.js'
import { takeVoucher } from '../../lib/layer/funding/vouchers.js'
import { route } from '../../lib/layer/http/route.js'

export const handler = route('payment-ref-voucher', async ({ body }, runtime) => ({
  body: await takeVoucher(await openBooks(runtime), body),
}))
