import { BigNumber } from 'bignumber.js'
import type { AccountSettings, Amount, Payment, TrustLine } from '../../../../schemas/ledger-resources.js'
import { hasFlag, type AccountRoot } from '../../platform/ledger/queries.js'
import type { LedgerAmount } from '../../protocol/amounts.js'
import {
  deliveryOf,
  dropsGained,
  fieldsOf,
  issuanceIdOf,
  nodesOf,
  succeeded,
  unitsGained,
  type AffectedNode,
  type LedgerRecord,
} from '../../protocol/ledger-record.js'
import { XRP } from '../../protocol/transaction.js'
import { fromLedger } from './amounts.js'

export const PAYMENT_FLAGS = { no_direct_ripple: 0x1_0000, partial_payment: 0x2_0000 }

type Issued = { currency: string; issuer: string; value: string }

function changeFor(record: LedgerRecord, node: AffectedNode, address: string): LedgerAmount | undefined {
  const { LedgerEntryType: type, NewFields, PreviousFields } = node
  const fields = fieldsOf(node)
  const units = (mpt_issuance_id: string): LedgerAmount => ({
    mpt_issuance_id,
    value: String(unitsGained(record, address, mpt_issuance_id)),
  })
  if (type === 'AccountRoot' && fields.Account === address) return String(dropsGained(record, address))
  if (type === 'MPToken' && fields.Account === address) return units(String(fields.MPTokenIssuanceID))
  if (type === 'MPTokenIssuance' && fields.Issuer === address)
    return units(issuanceIdOf(address, Number(fields.Sequence)))
  if (type !== 'RippleState' || !fields.LowLimit) return undefined
  // A line's balance is told from its low side.
  const low = fields.LowLimit as Issued
  const high = fields.HighLimit as Issued
  const after = fields.Balance as Issued
  const change = new BigNumber(after.value).minus(NewFields ? 0 : ((PreviousFields?.Balance ?? after) as Issued).value)
  if (low.issuer === address) return { ...high, value: change.toFixed() }
  return high.issuer === address ? { ...low, value: change.negated().toFixed() } : undefined
}

/** xrpl's own `getBalanceChanges` takes XRP through a float, which is not exact for large amounts. */
export function balanceChanges(record: LedgerRecord, address: string): Amount[] {
  return nodesOf(record)
    .flatMap(node => changeFor(record, node, address) ?? [])
    .map(fromLedger)
    .filter(({ value }) => value !== '0')
}

/** A Payment's fields, whether it is signed, validated or only intended. */
export function paymentOf(fields: Record<string, unknown>): Payment {
  const tx = fields as LedgerRecord['tx_json']
  const { Account, Destination = '', SourceTag, DestinationTag, InvoiceID = '', SendMax, Flags = 0, Paths = [] } = tx
  const amount = tx.DeliverMax ?? (tx.Amount as LedgerAmount)
  return {
    source_account: Account,
    source_tag: String(SourceTag ?? ''),
    source_amount: fromLedger(SendMax ?? amount),
    source_slippage: '0',
    destination_account: Destination,
    destination_tag: String(DestinationTag ?? ''),
    destination_amount: fromLedger(amount),
    invoice_id: InvoiceID,
    paths: JSON.stringify(Paths),
    no_direct_ripple: (Flags & PAYMENT_FLAGS.no_direct_ripple) !== 0,
    partial_payment: (Flags & PAYMENT_FLAGS.partial_payment) !== 0,
  }
}

export type Outcome = Required<Pick<Payment, 'direction' | 'state' | 'result' | 'ledger' | 'hash' | 'timestamp'>>

export function outcomeOf(record: LedgerRecord, address: string): Outcome {
  const { Account, Destination } = record.tx_json
  return {
    direction: Account === address ? 'outgoing' : Destination === address ? 'incoming' : 'passthrough',
    state: succeeded(record) ? 'validated' : 'failed',
    result: record.meta.TransactionResult,
    ledger: String(record.ledger_index),
    hash: record.hash,
    timestamp: record.close_time_iso ? new Date(record.close_time_iso).toISOString() : '',
  }
}

/** An issued currency can arrive over several lines at once, so there the server's own sum stands. */
function deliveredBy(record: LedgerRecord): LedgerAmount | undefined {
  const delivery = deliveryOf(record)
  const reported = record.meta.delivered_amount
  if (typeof reported === 'object' && !reported.mpt_issuance_id) return reported
  if (!delivery) return undefined
  const value = String(delivery.amount)
  return delivery.asset === XRP ? value : { mpt_issuance_id: delivery.asset, value }
}

/** A validated Payment as `address` sees it. */
export function validatedPayment(record: LedgerRecord, address: string): Payment {
  const payment = paymentOf(record.tx_json)
  const delivered = deliveredBy(record)
  return {
    ...payment,
    ...(delivered && { destination_amount: fromLedger(delivered) }),
    ...outcomeOf(record, address),
    fee: fromLedger(record.tx_json.Fee).value,
    source_balance_changes: balanceChanges(record, payment.source_account),
    destination_balance_changes: balanceChanges(record, payment.destination_account),
  }
}

export const settingsOf = (account: AccountRoot): Required<AccountSettings> => ({
  transfer_rate: account.TransferRate ?? 0,
  password_spent: hasFlag(account, 'passwordSpent'),
  require_destination_tag: hasFlag(account, 'requireDestTag'),
  require_authorization: hasFlag(account, 'requireAuth'),
  disallow_xrp: hasFlag(account, 'disallowXrp'),
  disable_master: hasFlag(account, 'disableMaster'),
  transaction_sequence: account.Sequence,
  email_hash: account.EmailHash ?? '',
  message_key: account.MessageKey ?? '',
  domain: Buffer.from(account.Domain ?? '', 'hex').toString(),
})

export interface LedgerLine {
  account: string
  balance: string
  currency: string
  limit: string
  limit_peer: string
  no_ripple?: boolean
  no_ripple_peer?: boolean
  freeze?: boolean
  freeze_peer?: boolean
}

export const lineOf = (line: LedgerLine, account: string): TrustLine => ({
  account,
  counterparty: line.account,
  currency: line.currency,
  trust_limit: new BigNumber(line.limit).toFixed(),
  reciprocated_trust_limit: new BigNumber(line.limit_peer).toFixed(),
  account_allows_rippling: !line.no_ripple,
  counterparty_allows_rippling: !line.no_ripple_peer,
  account_trustline_frozen: line.freeze ?? false,
  counterparty_trustline_frozen: line.freeze_peer ?? false,
})

export interface Alternative {
  source_amount: LedgerAmount
  paths_computed?: unknown[]
}

/** The path finder names the sender as issuer when any will do; Ripple-REST leaves that empty. */
export function proposedPayment(
  Account: string,
  Destination: string,
  Amount: LedgerAmount,
  alternative: Alternative,
): Payment {
  const { source_amount: SendMax, paths_computed: Paths } = alternative
  const payment = paymentOf({ Account, Destination, Amount, SendMax, Paths })
  return payment.source_amount.issuer === Account
    ? { ...payment, source_amount: { ...payment.source_amount, issuer: '' } }
    : payment
}
