import type { HandlerName } from '../../schemas/functions.js'
import type { IndexName, KeyName, Kind, TableName } from '../../schemas/storage.js'

/** A DynamoDB action, or an index to query. A transaction needs the permission of each action inside it. */
export type Access = 'get' | 'query' | 'scan' | 'put' | 'update' | 'delete' | 'check' | IndexName

export type WrittenKind = Kind<'books'> | Kind<'purchases'>

export interface Grants extends Partial<Record<TableName, Access[]>> {
  /** The kinds of item that it may put, update or delete in the books or the purchases. */
  writes?: WrittenKind[]
  /** The same for the accounts' table. By default, the accounts themselves. */
  accountWrites?: Kind<'accounts'>[]
  /** The only kinds that it may read there. By default, all. */
  accountReads?: Kind<'accounts'>[]
  /** The only kinds that it may read and write in the webhooks' table. By default it has all but the sources'. */
  sourceItems?: { reads: Kind<'webhooks'>[]; writes?: Kind<'webhooks'>[] }
  sign?: KeyName[]
  readKey?: KeyName[]
  /** What it may do with the mailing tools' keys. */
  sealing?: 'Encrypt' | 'Decrypt'
  /** Reads this server's credentials at its broker and peers. */
  secret?: boolean
  /** It sends through SES, or hears from SES of bounces and complaints. */
  mail?: 'send' | 'feedback'
}

export interface FunctionSpec {
  name: HandlerName
  code: HandlerName
  grants: Grants
  routeKey?: string
  everyMinutes?: number
  /** Its work grows with the events. For a table with warm throughput, each shard gets a run with a whole CPU. */
  scalesOut?: boolean
  /** Filter patterns on a table's stream, by default the books'. */
  stream?: object[]
  streamOf?: TableName
  /** It answers a batch of the stream with the records that failed. */
  reportsFailures?: boolean
  timeoutSeconds: number
}

export const ACCEPTED: WrittenKind[] = ['transaction', 'party', 'notice']
export const EVENT_ITEMS: WrittenKind[] = ['event', 'consent', 'once', 'chunk', 'waiting']
/** What freeing a reserved event touches. */
export const VOIDED: WrittenKind[] = ['sheet', 'budget', 'emitter', 'agenda']
export const APPLICATIONS: Kind<'accounts'>[] = ['application', 'applications']
export const CREDITS: WrittenKind[] = ['credit', 'payment-ref', 'adjustment']
export const SUBMISSIONS: WrittenKind[] = ['submission', 'flights', 'outflow']

/** A payout to a bank copies its customer's bank account, and may change no account. */
export const copyBankAccount: Grants = { accounts: ['get', 'put', 'check'], accountWrites: ['bank-copy'] }
export const readBooks: Grants = { books: ['get'] }
export const ALL_BUT_SCAN: Access[] = ['get', 'query', 'work', 'put', 'update', 'delete']
