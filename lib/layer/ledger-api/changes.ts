import { BigNumber } from 'bignumber.js'
import type { AccountSettings, PaymentRequest, TrustLineRequest } from '../../../schemas/ledger-resources.js'
import type { Books } from '../books/books.js'
import { toHex } from '../protocol/bytes.js'
import type { LedgerAmount } from '../protocol/ledger-record.js'
import { invalidField, Refusal } from '../protocol/refusal.js'
import { XRP } from '../protocol/transaction.js'
import { classic, isMpt, parseAddress, toLedger } from './amounts.js'
import { PAYMENT_FLAGS, settingsOf } from './mapping.js'
import { outboxOf, queueRequest } from './requests.js'

const TRUST_FLAGS = { setNoRipple: 0x2_0000, clearNoRipple: 0x4_0000 }

function requireOwn({ broker }: Books, address: string): string {
  if (address !== broker.address)
    throw new Refusal('not_broker_account', `The broker signs for ${broker.address} alone.`)
  return address
}

function partyOf(payment: PaymentRequest, side: 'source' | 'destination'): { address: string; tag?: number } {
  const { address, tag } = parseAddress(payment[`${side}_account`], `payment.${side}_account`)
  const field = payment[`${side}_tag`] ?? ''
  if (field === '') return { address, tag }
  if (Number(field) >= 2 ** 32) throw invalidField(`payment.${side}_tag`, 'must be below 2^32')
  if (tag !== undefined && tag !== Number(field))
    throw invalidField(`payment.${side}_tag`, 'differs from the tag in the X-address')
  return { address, tag: Number(field) }
}

function pathsOf(text = ''): unknown[] | undefined {
  try {
    const paths: unknown = JSON.parse(text || '[]')
    if (Array.isArray(paths)) return paths.length > 0 ? paths : undefined
  } catch {
    // Refused below.
  }
  throw invalidField('payment.paths', 'must be a JSON array in a string')
}

function sendMaxOf(
  { source_amount, source_slippage = '0' }: PaymentRequest,
  Account: string,
): LedgerAmount | undefined {
  if (!source_amount) return undefined
  return toLedger(
    { ...source_amount, value: new BigNumber(source_amount.value).plus(source_slippage).toFixed() },
    Account,
    'payment.source_amount',
  )
}

export async function queuePayment(books: Books, resourceId: string, payment: PaymentRequest): Promise<void> {
  const [source, destination] = [partyOf(payment, 'source'), partyOf(payment, 'destination')]
  const Account = requireOwn(books, source.address)
  if (
    [payment.source_amount, payment.destination_amount].some(
      amount => amount && (isMpt(amount.currency) || amount.mpt_issuance_id),
    )
  ) {
    throw new Refusal('units_not_allowed', 'This route moves no MPT: a unit sent from here would not be backed.')
  }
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
  await queueRequest(books, resourceId, intent, BigInt(isPlainXrp ? Amount : typeof cost === 'string' ? cost : 0))
}

const PROTECTED = {
  require_destination_tag: 'deposits are credited by their tag',
  require_authorization: 'the ledger refuses it once the account owns its issuance',
  disallow_xrp: 'wallets would refuse to send deposits',
  disable_master: 'it could lock the broker out. Use "saaap keys move"',
}

/** A setting may be given at its present value, so that what was read can be posted back. */
export async function queueSettings(
  books: Books,
  resourceId: string,
  address: string,
  settings: AccountSettings,
): Promise<void> {
  const Account = requireOwn(books, address)
  const present = settingsOf(await outboxOf(books).account())
  for (const name of Object.keys(PROTECTED) as (keyof typeof PROTECTED)[]) {
    if ((settings[name] ?? present[name]) !== present[name])
      throw new Refusal('setting_refused', `${name} must stay ${present[name]}: ${PROTECTED[name]}.`)
  }
  const { transfer_rate, domain, email_hash, message_key } = settings
  if (transfer_rate && (transfer_rate < 1e9 || transfer_rate > 2e9))
    throw invalidField('settings.transfer_rate', 'must be 0, or 1000000000 to 2000000000')
  const Domain = domain && toHex(Buffer.from(domain))
  if (Domain && Domain.length > 512) throw invalidField('settings.domain', 'must fit in 256 bytes')
  const EmailHash = email_hash === '' ? '0'.repeat(32) : email_hash
  await queueRequest(books, resourceId, {
    TransactionType: 'AccountSet',
    Account,
    TransferRate: transfer_rate,
    Domain,
    EmailHash,
    MessageKey: message_key,
  })
}

export async function queueTrustLine(
  books: Books,
  resourceId: string,
  address: string,
  line: TrustLineRequest,
): Promise<object> {
  const [Account, issuer] = [requireOwn(books, address), classic(line.counterparty, 'trustline.counterparty')]
  const { currency, limit: value, allows_rippling = false } = line
  if (currency.toUpperCase() === XRP || isMpt(currency))
    throw invalidField('trustline.currency', 'must be an issued currency')
  if (issuer === Account) throw invalidField('trustline.counterparty', 'must be another account')
  const Flags = allows_rippling ? TRUST_FLAGS.clearNoRipple : TRUST_FLAGS.setNoRipple
  await queueRequest(books, resourceId, {
    TransactionType: 'TrustSet',
    Account,
    LimitAmount: { currency, issuer, value },
    Flags,
  })
  return { account: Account, counterparty: issuer, currency, trust_limit: value, allows_rippling }
}
