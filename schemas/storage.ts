/** Each table, with the variable that tells a function its physical name. */
export const TABLE_VARIABLES = {
  accounts: 'ACCOUNTS_TABLE',
  credentials: 'CREDENTIALS_TABLE',
  books: 'BOOKS_TABLE',
  reports: 'REPORTS_TABLE',
  purchases: 'PURCHASES_TABLE',
  webhooks: 'WEBHOOKS_TABLE',
} as const

/**
 * Each kind of item, by the start of its key, with the newest format that this release reads. An item is written in
 * format 1 unless an older release, running beside this one or after a rollback, would misread it.
 */
export const FORMATS = {
  accounts: { account: 1, 'bank-copy': 1, recipient: 1, mailbox: 1, block: 1, application: 1, applications: 1 },
  credentials: { client: 1 },
  books: {
    broker: 2,
    transaction: 2,
    party: 1,
    notice: 1,
    'payment-ref': 1,
    payer: 1,
    tag: 1,
    credit: 1,
    deposit: 1,
    incoming: 1,
    checkpoint: 1,
    event: 2,
    consent: 1,
    stops: 1,
    campaign: 3,
    chunk: 1,
    waiting: 1,
    once: 1,
    stakes: 1,
    draws: 1,
    settler: 1,
    submission: 1,
    flights: 1,
    outflow: 1,
    acknowledged: 1,
    attempt: 1,
    adjustment: 1,
    seal: 1,
    pause: 1,
    channel: 1,
    check: 1,
    writer: 1,
    advance: 1,
    exemption: 1,
    backing: 1,
    audit: 1,
    release: 1,
    migration: 1,
    campaigns: 1,
    budget: 1,
    allocation: 1,
    emitter: 1,
    intake: 1,
    sheet: 1,
    awards: 1,
    agenda: 1,
    payee: 1,
    reference: 1,
    news: 1,
    invitation: 1,
    customer: 1,
    code: 1,
    moves: 1,
    rate: 1,
    counting: 1,
    closing: 1,
    unclosed: 1,
    'bank-payout': 1,
    'bank-file': 1,
    listing: 1,
    record: 1,
  },
  reports: { line: 1, minute: 1, hour: 1, day: 1, period: 1, sums: 1 },
  purchases: { rule: 1, collector: 1, submission: 1, flights: 1, outflow: 1, trouble: 1 },
  webhooks: {
    webhook: 1,
    endpoints: 1,
    subscribers: 1,
    notification: 1,
    pending: 1,
    seen: 1,
    guarded: 1,
    trouble: 1,
    source: 1,
    sources: 1,
    activity: 1,
    connection: 1,
    member: 1,
  },
} as const satisfies Record<TableName, Record<string, number>>

/** Of a campaign with terms, its events, an award, and a payout of earnings or credit. */
export const TERMS_FORMAT = 2

/** Of a campaign in which the operator has a share. An older release would award without it. */
export const SHARE_FORMAT = 3

/** Of a broker whose books are in an issued currency. An older release would take them for XRP. */
export const CURRENCY_FORMAT = 2

export type Kind<Table extends TableName> = keyof (typeof FORMATS)[Table] & string

/** A deployment that changes this list, a return from a rollback included, makes them all run again. */
export const MIGRATION_NAMES = [
  'account-aliases',
  'events',
  'timelines',
  'stake-lists',
  'draws',
  'ended-promises',
  'stopped-events',
  'unfinished-members',
  'attempts',
  'own-deposits',
  'arrival-times',
  'waiting-kinds',
  'statements',
  'payers',
  'source-counts',
  'closings',
] as const

export const KEY_VARIABLES = { offer: 'OFFER_KEY', ledger: 'LEDGER_KEY', wallet: 'WALLET_KEY' } as const

/** The symmetric key under which the mailing tools' keys are stored. */
export const SEALING_KEY_VARIABLE = 'SEALING_KEY'

/** The name of SES's configuration set. */
export const MAIL_SET_VARIABLE = 'MAIL_CONFIGURATION_SET'

/** Both indexes hold keys alone: they say where to look, and the item is then read consistently. */
export const INDEXES = {
  work: { partition: 'queue', sort: 'due' },
  history: { partition: 'party', sort: 'acceptedAt' },
} as const

export type TableName = keyof typeof TABLE_VARIABLES
export type KeyName = keyof typeof KEY_VARIABLES
export type IndexName = keyof typeof INDEXES

/** The description by which the `saaap` command finds the stack output that names the resources. */
export const OPERATOR_OUTPUT = 'The resources that the saaap command works on.'
export const DEFAULT_STACK_NAMES = { broker: 'SaaapBroker', node: 'SaaapNode' } as const

/** A partition key takes 1,000 writes a second, so what all traffic would share is spread over so many keys. */
export const SHARDS = 4

/** The queue of the debts that are members of a submission. Its stored name has nothing to do with claims. */
export const NETTED = 'claimed'

/** The queues that every transaction passes through. */
export const SHARDED_QUEUES = ['owed', NETTED, 'blobs', 'stakes', 'depositary'] as const
export type ShardedQueue = (typeof SHARDED_QUEUES)[number]

type FundingQueue = 'checks' | 'channels' | 'strays' | 'unmatched' | 'funding'
type ConsentQueue = 'campaigns' | 'waiting' | 'unpaid' | 'agenda' | 'payees' | 'news' | 'customers' | 'connections'
export type QueueName =
  | ShardedQueue
  | FundingQueue
  | ConsentQueue
  | 'held'
  | 'submit'
  | 'finish'
  | 'spread'
  | 'unclosed'
  | 'bank'
  | 'deliveries'
  | 'trouble'
  | 'mail'
  | 'mailboxes'
  | 'listed'
  | 'applications'
/** A queue's name, or one part of it: a shard, or the share of one campaign, address or job. */
export type QueueKey = QueueName | `${QueueName}#${string}`

export const shardOf = (id: string): number => parseInt(id.slice(0, 4), 16) % SHARDS

/** Every key that a sharded name may be stored under. The bare name is 0.1.0's. */
export const shardKeys = (name: string): string[] => [
  name,
  ...Array.from({ length: SHARDS }, (_, shard) => `${name}#${shard}`),
]

export const keysOfQueue = (queue: string): string[] =>
  SHARDED_QUEUES.some(name => name === queue) ? shardKeys(queue) : [queue]
