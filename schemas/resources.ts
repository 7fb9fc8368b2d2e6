import { annotate, array, boolean, described, integer, matching, object, record, string, titled } from './schema.js'
import type { Infer, Schema } from './schema.js'
import {
  accountId,
  address,
  anyAddress,
  balance,
  currency,
  decimal,
  drops,
  feePercent,
  hex,
  id,
  ledgerHash,
  LIMITS,
  publicKey,
  time,
  units,
} from './values.js'

const text = string({ maxLength: LIMITS.textLength })

export const account = titled(
  'Account',
  object(
    {
      accountId,
      info: described(
        object(
          {},
          {
            pseudo: text,
            address: object(
              {},
              {
                streetNumber: text,
                streetName: text,
                complement: text,
                zipCode: text,
                locality: text,
                city: text,
                state: text,
                countryCode: annotate(text, { 'x-input': 'upperCase' }),
              },
            ),
            corporate: object({}, { name: text, legalForm: text }),
            individual: object({}, { title: text, firstName: text, lastName: text }),
          },
        ),
        'Exactly one of `corporate` and `individual` has content.',
      ),
    },
    {
      masterKey: annotate(text, {
        'x-input': 'masterKey',
        description: 'Must be a public key once money is tied to it.',
      }),
      proof: object({}, { type: text, reference: text, id: text }),
    },
  ),
)

export const accountChange = titled(
  'AccountChange',
  object(
    { key: described(id, 'SHA-256 of the account ID in lower case.'), version: integer(1) },
    { account: described(account, 'Left out for an erasure.') },
  ),
)

export const asset = described(
  object(
    { currency: described(string(), '`XRP`, or the currency’s code as the ledger writes it.') },
    { issuer: address, iso: described(currency, 'The money that it stands for, such as EUR.') },
  ),
  'What the books are kept in. A drop is a millionth of it.',
)

export const metadata = titled(
  'Metadata',
  object(
    {
      timestamp: time,
      currentPeriodId: integer(1),
      lastBlockId: id,
      genesisTimestamp: time,
      periodDuration: integer(1),
      brokerId: id,
      publicKey,
      address,
      issuanceId: hex(48),
      unitPrice: drops,
      feeUnits: integer(1),
    },
    {
      asset,
      feePercent: described(feePercent, 'The operator’s share of each event’s price, in a campaign that opens now.'),
      bankPayouts: described(
        object({
          address: described(anyAddress, 'Where such a payout goes on the ledger. It is the operator’s.'),
          minDrops: described(drops, 'The least that one may send.'),
        }),
        'Left out unless customers can be paid to a bank.',
      ),
      issuerPowers: described(
        object({
          freeze: described(boolean, 'It can freeze a single holder’s balance.'),
          clawback: described(boolean, 'It can take a holder’s balance back.'),
        }),
        'What the issuer could do when the broker was set up.',
      ),
      serverId: string(),
      nodeId: string(),
      currencies: described(array(currency), 'What `GET /quote` prices in besides XRP, if anything.'),
      sendsMail: described(boolean, 'Left out unless the broker tells its customers by mail what happens.'),
      publicLedgerUrl: described(string(), 'A ledger server that anyone may use to check a receipt.'),
      operator: described(
        object(
          {},
          {
            name: described(string(), 'Its name.'),
            contact: described(string(), 'How to reach it.'),
            termsUrl: described(string(), 'Its terms.'),
            privacyUrl: described(string(), 'Its privacy notice.'),
          },
        ),
        'Who runs this broker, as far as it has said.',
      ),
    },
  ),
)

const paymentRefFields = {
  paymentRef: id,
  publicKey,
  destination: address,
  destinationTag: integer(1),
  xAddress: string(),
  credit: balance,
}
export const paymentRef = titled('PaymentRef', object(paymentRefFields))

const rate = titled(
  'Rate',
  object({
    currency,
    perXrp: described(decimal, 'The median price of one XRP.'),
    oracles: integer(1),
    time,
    ledgerIndex: integer(),
  }),
)

export const creditRequest = titled(
  'CreditRequest',
  described(
    object(
      { paymentRef: id, reference: string({ minLength: 1, maxLength: 128, 'x-input': 'text' }) },
      { drops, amount: decimal, currency },
    ),
    'Give `drops`, or `amount` and `currency`.',
  ),
)
export const creditReceipt = titled(
  'CreditReceipt',
  object({ ...paymentRefFields, reference: string(), drops }, { amount: decimal, currency, rate }),
)

const shortText = (maxLength: number): Schema<string> => string({ minLength: 1, maxLength, 'x-input': 'text' })
export const reversalRequest = titled(
  'ReversalRequest',
  object(
    {
      credit: described(
        shortText(128),
        'The `reference` of a credit, or the hash of a deposit that the operator assigned.',
      ),
      reference: described(
        shortText(128),
        'Names this reversal among those of the credit, so that a repeat changes nothing.',
      ),
      reason: shortText(256),
    },
    { drops: described(drops, 'Without it, all that is unspent.') },
  ),
)
export const reversal = titled(
  'Reversal',
  object({ ...paymentRefFields, reference: string(), reason: string(), drops }),
)

export const quote = titled('Quote', object({ units, drops: balance, currency, amount: string() }, { rate }))

export const balances = titled(
  'Balances',
  object({ address, units: balance, feeUnits: balance, pendingFeeUnits: balance, owedUnits: balance }),
)

export const health = titled('Health', object({ info: record({}) }))

export const error = titled(
  'Error',
  object({ code: string(), message: string() }, { details: array(object({ path: string(), message: string() })) }),
)

export const cursor = matching('[0-9]{1,15}\\.[0-9a-f]{64}', 'the cursor of an earlier answer')

export type Account = Infer<typeof account>
export type AccountChange = Infer<typeof accountChange>
export type Metadata = Infer<typeof metadata>
export type PaymentRef = Infer<typeof paymentRef>
export type Rate = Infer<typeof rate>
export type Quote = Infer<typeof quote>
export type CreditRequest = Infer<typeof creditRequest>
export type CreditReceipt = Infer<typeof creditReceipt>
export type ReversalRequest = Infer<typeof reversalRequest>
export type Reversal = Infer<typeof reversal>
export type Balances = Infer<typeof balances>
export type ErrorBody = Infer<typeof error>

export const voucher = titled(
  'Voucher',
  object({
    channel: described(ledgerHash, 'The ID of a payment channel to the broker.'),
    drops: described(drops, 'The running total of all vouchers of this channel.'),
    signature: described(hex(144), 'A payment channel claim for that total, by the channel’s key.'),
  }),
)
export type Voucher = Infer<typeof voucher>

export const voucherReceipt = titled(
  'VoucherReceipt',
  object({
    credited: described(balance, 'The rise over the highest total so far, in drops. "0" for a repeat.'),
    total: described(balance, 'The highest total now.'),
  }),
)
export type VoucherReceipt = Infer<typeof voucherReceipt>
