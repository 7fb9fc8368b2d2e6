import type { PaymentRef, Voucher } from '../../schemas/resources.js'
import type { LedgerAmount } from '../layer/protocol/amounts.js'
import { channelIntent, fundingFields, voucherMessage } from '../layer/protocol/channels.js'
import { currencyCode, type WithAsset } from '../layer/protocol/currency.js'
import { HIGHEST_RATE, ledgerAmountOf, PAR, paymentAmounts } from '../layer/protocol/issued.js'
import { nodesOf, type LedgerRecord } from '../layer/protocol/ledger-record.js'
import { expected } from '../layer/protocol/rpc.js'
import { limitFor, quoteSwap, sendMaxOf, type SwapObstacle } from '../layer/protocol/swaps.js'
import { XRP } from '../layer/protocol/transaction.js'
import { ArgumentError, idIn, keepSecrets, unitsIn, type Units } from './arguments.js'
import { accountOn, ask } from './ledger.js'
import type { PartySigner } from './signers.js'
import { transact, type OnLedger } from './transact.js'

export interface FundingOrder {
  /** As `createPaymentRef` returned it, or its ID, which takes credentials to look up. */
  paymentRef: PaymentRef | string
  drops: Units
}

export interface DepositOrder extends FundingOrder {
  /** Pay in another currency, such as `RLUSD` or `XRP`, and spend at most `max` of it. The broker still gets `drops`. */
  spend?: { currency: string; issuer: string; max: string } | { currency: 'XRP'; issuer?: undefined; max: string }
}

export interface VoucherOrder {
  channel: string
  /** The running total: all that you have paid through this channel, with this payment. */
  drops: Units
}

const OBSTACLES: Record<SwapObstacle, string> = {
  line_frozen: 'The issuer has frozen that currency for you.',
  out_of_currency: 'You hold none of that currency.',
  no_liquidity: 'The ledger has no way to turn what you hold of that currency into that much of the broker’s.',
}

async function swapFields(
  { url }: OnLedger,
  route: { Account: string; Destination: string },
  Amount: LedgerAmount,
  { max, issuer, currency: code }: NonNullable<DepositOrder['spend']>,
): Promise<object> {
  keepSecrets(`${issuer} ${code}`)
  if (!/^\d+(\.\d+)?$/.test(String(max)))
    throw new ArgumentError('spend.max must be a decimal number, such as "12.50".')
  if (!issuer && (code !== XRP || typeof Amount === 'string'))
    throw new ArgumentError('spend needs an issuer, unless it is XRP for a broker in another currency.')
  const spent = { issuer, currency: currencyCode(code) }
  const quote = await quoteSwap((method, params) => ask(url, method, params), route, Amount, spent)
  if (typeof quote === 'string') throw new Error(`${OBSTACLES[quote]} Nothing was sent.`)
  if (quote.cost?.gt(max))
    throw new Error(`Those drops cost ${quote.cost.toFixed()}, above spend.max. Nothing was sent.`)
  return { Amount, SendMax: sendMaxOf(spent, limitFor(quote, max)), Paths: quote.Paths }
}

/** The sender bears an issuer's fee, up to 1%. */
async function plainFields({ url }: OnLedger, broker: WithAsset, drops: bigint): Promise<object> {
  const issuer = broker.asset?.issuer && (await accountOn(url, broker.asset.issuer, { ledger_index: 'validated' }))
  const rate = BigInt((issuer && issuer.TransferRate) || PAR)
  if (rate > HIGHEST_RATE) throw new Error('The issuer takes a fee of over 1%. Allow it with spend. Nothing was sent.')
  return paymentAmounts(broker, drops, rate)
}

export async function deposit(
  ledger: OnLedger,
  broker: WithAsset,
  funds: PaymentRef,
  { spend, ...order }: DepositOrder,
): Promise<{ hash: string }> {
  const route = fundingFields(ledger.signer.address, funds)
  const drops = unitsIn(order.drops, 'drops')
  const amounts = await (spend
    ? swapFields(ledger, route, ledgerAmountOf(broker, drops), spend)
    : plainFields(ledger, broker, drops))
  const { hash } = await transact(ledger, { TransactionType: 'Payment', ...route, ...amounts })
  return { hash }
}

const madeIn = (record: LedgerRecord, type: string): string =>
  expected(
    nodesOf(record).find(node => node.LedgerEntryType === type),
    `the ${type}`,
  ).LedgerIndex

export async function writeCheck(
  ledger: OnLedger,
  funds: PaymentRef,
  order: FundingOrder,
): Promise<{ hash: string; check: string }> {
  const record = await transact(ledger, {
    TransactionType: 'CheckCreate',
    ...fundingFields(ledger.signer.address, funds),
    SendMax: String(unitsIn(order.drops, 'drops')),
  })
  return { hash: record.hash, check: madeIn(record, 'Check') }
}

export async function openChannel(
  ledger: OnLedger,
  funds: PaymentRef,
  order: FundingOrder,
): Promise<{ hash: string; channel: string }> {
  const record = await transact(ledger, channelIntent(ledger.signer, funds, unitsIn(order.drops, 'drops')))
  return { hash: record.hash, channel: madeIn(record, 'PayChannel') }
}

export async function signVoucher(signer: PartySigner, order: VoucherOrder): Promise<Voucher> {
  const channel = idIn(order.channel, 'channel').toUpperCase()
  const total = unitsIn(order.drops, 'drops')
  return { channel, drops: String(total), signature: await signer.sign(voucherMessage(channel, total)) }
}
