import { pick } from 'es-toolkit'
import { FLAGS, has, keys, reserveFor, type AccountRoot, type Entry } from './entries.js'
import { Sandbox } from './sandbox.js'

/** A decoded transaction. */
export interface Tx {
  TransactionType: string
  Account: string
  Fee: string
  Sequence: number
  SigningPubKey: string
  TxnSignature?: string
  Signers?: { Signer: { Account: string; SigningPubKey: string; TxnSignature: string } }[]
  /** Signs and pays the fee in the account's place. */
  Delegate?: string
  TicketSequence?: number
  LastLedgerSequence?: number
  Flags?: number
  [field: string]: unknown
}

export interface Application {
  view: Sandbox
  /** The sender as it was before the fee. */
  sender: AccountRoot
  ledgerIndex: number
  /** Unix seconds. */
  now: number
  amendments: ReadonlySet<string>
  /** Fields to add to the metadata. */
  meta: Record<string, unknown>
}

/** The rules of one transaction type. Each function returns a result code, or nothing when all is well. */
export interface Transactor<T = object> {
  /** The fields that it models, besides the common ones. */
  fields: string[]
  /** The flags that the type allows. */
  flags?: number
  /** What it costs, if more than the base fee. */
  fee?(tx: Tx & T): bigint
  preflight?(tx: Tx & T): string | undefined
  apply(tx: Tx & T, application: Application): string | undefined
}

/** The drops above an account's reserve, with so many more objects. */
export const liquidDrops = ({ Balance, OwnerCount }: AccountRoot, more = 0): bigint =>
  BigInt(Balance) - reserveFor(OwnerCount + more)

export const isDrops = (amount: unknown): amount is string => typeof amount === 'string' && BigInt(amount) > 0n

/** Why an account takes no check, channel or escrow like this one. */
export function refusalOfReceiver(receiver: AccountRoot | undefined, tag: unknown, disallowed = 0): string | undefined {
  if (!receiver) return 'tecNO_DST'
  if (has(receiver.Flags, disallowed) || receiver.AMMID) return 'tecNO_PERMISSION'
  return has(receiver.Flags, FLAGS.requireDestinationTag) && tag === undefined ? 'tecDST_TAG_NEEDED' : undefined
}

export const lacksReserve = ({ Balance, OwnerCount }: AccountRoot, more = 1): boolean =>
  BigInt(Balance) < reserveFor(OwnerCount + more)

export function acceptsDeposit(view: Sandbox, from: string, to: string): boolean {
  return (
    from === to || !has(view.account(to)?.Flags, FLAGS.depositAuth) || view.get(keys.preauth(to, from)) !== undefined
  )
}

/** The fields that a check, a channel or an escrow takes over from the transaction that makes it. */
export const fieldsFrom = (tx: Tx, ...own: string[]): Partial<Entry> => ({
  ...pick(tx, ['Account', 'Destination', 'DestinationTag', 'SourceTag', ...own]),
  Sequence: sequenceOf(tx),
})

export const sequenceOf = ({ Sequence, TicketSequence = Sequence }: Tx): number => TicketSequence
