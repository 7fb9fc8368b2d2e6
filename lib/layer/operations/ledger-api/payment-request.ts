import { BigNumber } from 'bignumber.js'
import type { PaymentRequest } from '../../../../schemas/ledger-resources.js'
import type { Books } from '../../books/records/books.js'
import { accountState } from '../../platform/ledger/queries.js'
import { checkNetwork, parseAddress } from '../../protocol/address.js'
import type { LedgerAmount } from '../../protocol/amounts.js'
import { invalidField, Refusal } from '../../protocol/refusal.js'
import { XRP } from '../../protocol/transaction.js'
import { isMpt, toLedger } from './amounts.js'
import { requireOwn } from './changes.js'
import { PAYMENT_FLAGS } from './mapping.js'
import type { LedgerRequest } from './requests.js'

function sideOf(payment: PaymentRequest, side: 'source' | 'destination'): { address: string; tag?: number } {
  const { address, tag } = parseAddress(payment[`${side}_account`], `payment.${side}_account`)
  const field = payment[`${side}_tag`] ?? ''
  if (field === '') return { address, tag }
  if (Number(field) >= 2 ** 32) throw invalidField(`payment.${side}_tag`, 'must be below 2^32')
  if (tag !== undefined && tag !== Number(field))
    throw invalidField(`payment.${side}_tag`, 'differs from the tag in the X-address')
  return { address, tag: Number(field) }
}

const MAX_PATHS = 6
const MAX_STEPS = 8

/** A step goes through an account, or changes to a currency or an issuer. */
function isStep(step: unknown): boolean {
  const { account, currency, issuer } = (step ?? {}) as Record<string, unknown>
  return account ? !currency && !issuer : Boolean(currency ?? issuer) && !(currency === XRP && issuer)
}

function pathsOf(text = ''): unknown[] | undefined {
  let paths: unknown
  try {
    paths = JSON.parse(text || '[]')
  } catch {
    // Refused below.
  }
  if (!Array.isArray(paths)) throw invalidField('payment.paths', 'must be a JSON array in a string')
  const isPath = (path: unknown): boolean =>
    Array.isArray(path) && path.length > 0 && path.length <= MAX_STEPS && path.every(isStep)
  if (paths.length > MAX_PATHS || !paths.every(isPath))
    throw invalidField(
      'payment.paths',
      `must be up to ${MAX_PATHS} paths of 1 to ${MAX_STEPS} steps, each an account, or a currency and its issuer`,
    )
  return paths.length > 0 ? paths : undefined
}

function sendMaxOf(
  { source_amount, source_slippage = '0' }: PaymentRequest,
  Account: string,
): LedgerAmount | undefined {
  if (!source_amount) return undefined
  const most = new BigNumber(source_amount.value).plus(source_slippage)
  // An issued amount has 16 digits, which a path's quote may use up by itself.
  const value = source_amount.currency.toUpperCase() === XRP ? most : most.precision(16, BigNumber.ROUND_DOWN)
  return toLedger({ ...source_amount, value: value.toFixed() }, Account, 'payment.source_amount')
}

/** Servers refuse such a payment outright, so it would hold its sequence until it expired. */
async function checkDestination({ ledger }: Books, address: string): Promise<void> {
  if (!(await ledger.use(server => accountState(server, address))))
    throw invalidField('payment.partial_payment', 'cannot create the destination, which does not exist on the ledger')
}

/** The ledger transaction for an operator's payment. Throws for one that is not allowed, or that no server would take. */
export function paymentRequestOf(books: Books, payment: PaymentRequest): LedgerRequest {
  checkNetwork(payment.destination_account, 'payment.destination_account', books.runtime.settings.network)
  const source = sideOf(payment, 'source')
  const destination = sideOf(payment, 'destination')
  const Account = requireOwn(books, source.address)
  const amounts = [payment.source_amount, payment.destination_amount]
  if (amounts.some(amount => amount && (isMpt(amount.currency) || amount.mpt_issuance_id)))
    throw new Refusal('units_not_allowed', 'This route moves no MPT: a unit sent from here would not be backed.')
  // An X-address on the list pins the tag too, which at an exchange is the whole difference.
  const allowed = books.runtime.settings.paymentDestinations.map(entry => parseAddress(entry, 'PAYMENT_DESTINATIONS'))
  if (
    destination.address === Account ||
    !allowed.some(({ address, tag = destination.tag }) => address === destination.address && tag === destination.tag)
  ) {
    throw new Refusal(
      'destination_not_allowed',
      `${destination.address}, with that tag, is not among the broker’s PAYMENT_DESTINATIONS.`,
    )
  }
  const Amount = toLedger(payment.destination_amount, destination.address, 'payment.destination_amount')
  const cost = sendMaxOf(payment, Account) ?? Amount
  const isPlainXrp = typeof cost === 'string' && typeof Amount === 'string'
  const Flags =
    (payment.partial_payment ? PAYMENT_FLAGS.partial_payment : 0) |
    (payment.no_direct_ripple ? PAYMENT_FLAGS.no_direct_ripple : 0)
  const Paths = pathsOf(payment.paths)
  if (isPlainXrp && (Flags || Paths || BigInt(cost) < BigInt(Amount))) {
    throw invalidField(
      'payment',
      'from XRP to XRP takes no paths or flags, and its source_amount must cover its destination_amount',
    )
  }
  if (payment.no_direct_ripple && !Paths) throw invalidField('payment.no_direct_ripple', 'needs paths')
  const routing = !isPlainXrp && { SendMax: payment.source_amount && cost, Paths, Flags }
  const intent = {
    TransactionType: 'Payment',
    Account,
    SourceTag: source.tag,
    Destination: destination.address,
    DestinationTag: destination.tag,
    Amount,
    InvoiceID: payment.invoice_id || undefined,
    ...routing,
  }
  return {
    intent,
    drops: books.asset.dropsIn(isPlainXrp ? Amount : cost),
    check: payment.partial_payment ? () => checkDestination(books, destination.address) : undefined,
  }
}
