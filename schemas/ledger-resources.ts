import { array, boolean, choice, described, integer, matching, object, open, string, titled } from './schema.js'
import type { Infer, Schema } from './schema.js'
import { anyAddress, balance } from './values.js'

export const anyObject: Schema<object> = { type: 'object' }
const value = matching('[0-9]{1,100}(\\.[0-9]{1,100})?([eE][+-]?[0-9]{1,2})?', 'a decimal number such as "12.50"', {
  'x-input': 'decimal',
})
export const currencyCode = matching(
  '[A-Za-z0-9?!@#$%^&*<>(){}|]{3}|[0-9A-Fa-f]{40}|[0-9A-Fa-f]{48}',
  'a currency code',
)
const optionalAddress = string({ maxLength: 48, 'x-input': 'text' })
const tag: Schema<string | number> = {
  type: ['string', 'integer'],
  pattern: '^[0-9]{0,10}$',
  'x-expected': 'a tag, or empty',
  minimum: 0,
}
export const resourceId = matching('[!-~]{1,128}', '1 to 128 printable ASCII characters')

const amount = titled('Amount', object({ value: string(), currency: string(), issuer: string() }))
const amountRequest = object({ value, currency: currencyCode }, { issuer: optionalAddress, mpt_issuance_id: string() })

export const paymentRequest = titled(
  'PaymentRequest',
  object(
    { source_account: anyAddress, destination_account: anyAddress, destination_amount: amountRequest },
    {
      source_tag: tag,
      source_amount: amountRequest,
      source_slippage: value,
      destination_tag: tag,
      invoice_id: matching('([0-9A-F]{64})?', '64 hex digits, or empty', { 'x-input': 'hex' }),
      paths: string({ maxLength: 8192 }),
      partial_payment: boolean,
      no_direct_ripple: boolean,
    },
  ),
)

export const outcome = {
  state: choice(['pending', 'validated', 'failed']),
  result: string(),
  ledger: string(),
  hash: string(),
}

export const payment = titled(
  'Payment',
  object(
    {
      source_account: string(),
      source_tag: string(),
      source_amount: amount,
      source_slippage: string(),
      destination_account: string(),
      destination_tag: string(),
      destination_amount: described(amount, 'What was delivered, once the payment has succeeded.'),
      invoice_id: string(),
      paths: string(),
      no_direct_ripple: boolean,
      partial_payment: boolean,
    },
    {
      ...outcome,
      direction: choice(['incoming', 'outgoing', 'passthrough']),
      timestamp: string(),
      fee: string(),
      source_balance_changes: array(amount),
      destination_balance_changes: array(amount),
    },
  ),
)

export const accountSettings = titled(
  'AccountSettings',
  object(
    {},
    {
      transfer_rate: described(integer(0, 2 ** 32 - 1), 'In billionths: 0, or 1000000000 to 2000000000.'),
      password_spent: boolean,
      require_destination_tag: boolean,
      require_authorization: boolean,
      disallow_xrp: boolean,
      disable_master: boolean,
      transaction_sequence: integer(),
      email_hash: matching('([0-9A-F]{32})?', '32 hex digits, or empty', { 'x-input': 'hex' }),
      message_key: matching('((02|03|ED)[0-9A-F]{64})?', 'a public key, or empty', { 'x-input': 'hex' }),
      domain: string({ maxLength: 256 }),
    },
  ),
)

export const line = titled(
  'TrustLine',
  object({
    account: string(),
    counterparty: string(),
    currency: string(),
    trust_limit: string(),
    reciprocated_trust_limit: string(),
    account_allows_rippling: boolean,
    counterparty_allows_rippling: boolean,
    account_trustline_frozen: boolean,
    counterparty_trustline_frozen: boolean,
  }),
)
export const lineRequest = object(
  { limit: value, currency: currencyCode, counterparty: anyAddress },
  { allows_rippling: boolean },
)

export const notification = titled(
  'Notification',
  object({
    account: string(),
    type: string(),
    direction: string(),
    ...outcome,
    timestamp: string(),
    transaction_url: string(),
    previous_hash: string(),
    previous_notification_url: string(),
    next_hash: string(),
    next_notification_url: string(),
  }),
)

export const ledgerError = titled(
  'LedgerApiError',
  object(
    {
      success: boolean,
      error_type: choice(['invalid_request', 'connection', 'server']),
      error: string(),
      message: string(),
    },
    { details: array(object({ path: string(), message: string() })) },
  ),
)

export const historyQuery = open(
  object(
    {},
    {
      source_account: anyAddress,
      destination_account: anyAddress,
      exclude_failed: boolean,
      direction: choice(['incoming', 'outgoing', 'pending']),
      earliest_first: boolean,
      start_ledger: integer(1, 2 ** 32 - 1),
      end_ledger: integer(1, 2 ** 32 - 1),
      results_per_page: integer(1, 200),
      page: integer(1),
    },
  ),
)

export const TIME_INCREMENTS = ['all', 'year', 'month', 'day', 'hour', 'minute', 'second', 'period'] as const
const dateTime = string({
  maxLength: 40,
  'x-input': 'text',
  description: 'ISO 8601, or Unix milliseconds. UTC unless it has an offset.',
})
export const reportQuery = open(
  object(
    {},
    {
      startTime: dateTime,
      endTime: dateTime,
      timeIncrement: choice(TIME_INCREMENTS),
      timeMultiple: integer(1, 1_000_000),
      descending: boolean,
      format: choice(['json', 'csv']),
    },
  ),
)
const reportRow = titled(
  'ReportRow',
  object(
    {
      startTime: string(),
      type: string(),
      event: string(),
      count: integer(),
      units: balance,
      drops: balance,
      fees: balance,
    },
    { periodId: integer(1) },
  ),
)
export const report = object({
  startTime: string(),
  endTime: string(),
  timeIncrement: string(),
  timeMultiple: integer(1),
  results: array(reportRow),
})

export type Amount = Infer<typeof amount>
export type Payment = Infer<typeof payment>
export type PaymentRequest = Infer<typeof paymentRequest>
export type AccountSettings = Infer<typeof accountSettings>
export type TrustLine = Infer<typeof line>
export type TrustLineRequest = Infer<typeof lineRequest>
export type Notification = Infer<typeof notification>
export type HistoryQuery = Infer<typeof historyQuery>
export type ReportQuery = Infer<typeof reportQuery>
export type Report = Infer<typeof report>
