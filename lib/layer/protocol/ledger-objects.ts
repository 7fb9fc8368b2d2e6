import type { Intent } from './builders.js'
import { fieldsOf, nodesOf, type AffectedNode, type LedgerRecord } from './ledger-record.js'

/** The check, escrow or channel to an address that a ledger transaction made, changed or ended. */
export function objectIn(
  record: LedgerRecord,
  type: 'Check' | 'Escrow' | 'PayChannel',
  address: string,
): AffectedNode | undefined {
  return nodesOf(record).find(node => node.LedgerEntryType === type && fieldsOf(node).Destination === address)
}

export const isDeletedIn = ({ meta }: LedgerRecord, node: AffectedNode): boolean =>
  meta.AffectedNodes.some(({ DeletedNode }) => DeletedNode === node)

const PAYING_OBJECTS = { CheckCash: 'Check', EscrowFinish: 'Escrow', PaymentChannelClaim: 'PayChannel' } as const

/** The object that pays in a ledger transaction. It, not the transaction, has the real sender and the tag. */
export function payingObject(record: LedgerRecord, address: string): Record<string, unknown> | undefined {
  const type = PAYING_OBJECTS[record.tx_json.TransactionType as keyof typeof PAYING_OBJECTS] as
    'Check' | 'Escrow' | 'PayChannel' | undefined
  const node = type && objectIn(record, type, address)
  return node && fieldsOf(node)
}

/** Whether a submission brings the broker XRP. Making one twice does no harm. */
export const isCollection = ({ intent }: { intent: Intent }): boolean => intent.TransactionType in PAYING_OBJECTS
