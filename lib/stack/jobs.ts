import type { JobName } from '../../schemas/functions.js'
import type { Settings } from '../../schemas/settings.js'
import { keysOfQueue, type QueueName } from '../../schemas/storage.js'
import {
  ACCEPTED,
  ALL_BUT_SCAN,
  APPLICATIONS,
  copyBankAccount,
  EVENT_ITEMS,
  readBooks,
  SUBMISSIONS,
  VOIDED,
} from './grants.js'
import type { FunctionSpec, Grants, WrittenKind } from './grants.js'

type Job = Partial<FunctionSpec> & Pick<FunctionSpec, 'grants'>

const on = (...queues: QueueName[]): { S: string[] } => ({ S: queues.flatMap(keysOfQueue) })
const onAny = (...queues: QueueName[]): { S: object[] } => ({ S: queues.map(queue => ({ prefix: `${queue}#` })) })

const NEW_WORK = {
  eventName: ['INSERT'],
  dynamodb: {
    NewImage: {
      queue: on('owed', 'blobs', 'submit'),
      netsUntil: { N: [{ exists: false }] },
    },
  },
}
const NEWS = [
  {
    eventName: ['MODIFY'],
    dynamodb: { OldImage: { status: { S: ['pending'] } }, NewImage: { status: { S: ['settled', 'held', 'failed'] } } },
  },
  { eventName: ['INSERT'], dynamodb: { NewImage: { queue: onAny('waiting', 'unpaid') } } },
  { eventName: ['INSERT'], dynamodb: { NewImage: { party: { S: [{ prefix: 'funds#' }] } } } },
  { eventName: ['MODIFY'], dynamodb: { Keys: { pk: { S: [{ prefix: 'payment-ref#' }] } } } },
  {
    eventName: ['MODIFY'],
    dynamodb: {
      OldImage: { queue: on('stakes') },
      NewImage: { queue: { S: [{ exists: false }] }, isCampaigns: { BOOL: [true] } },
    },
  },
]
/** An endpoint that has just got something to deliver, and has no worker. */
const ENDPOINT_DUE = {
  eventName: ['MODIFY'],
  dynamodb: {
    OldImage: { busyUntil: { N: [{ exists: false }] } },
    NewImage: { queue: on('deliveries'), busyUntil: { N: [{ exists: false }] } },
  },
}

const MIGRATED: WrittenKind[] = [
  'migration',
  'stakes',
  'campaign',
  'draws',
  'transaction',
  'party',
  'submission',
  'attempt',
  'deposit',
  'credit',
  'channel',
  'payer',
  'counting',
  'unclosed',
]
/** Its drops go back to the credit, or to the earnings. */
const FAILED_PAYOUT: WrittenKind[] = ['payment-ref', 'payee', 'draws']

const leaveNotices: Grants = { accounts: ['get', 'update'], accountReads: ['recipient'], accountWrites: ['recipient'] }

const ON_DEPLOYMENT = { everyMinutes: undefined }
const AUDITS: Job = {
  grants: {
    books: ['get', 'query', 'work', 'scan', 'update'],
    writes: ['seal', 'pause', 'backing', 'audit', 'attempt'],
    reports: ['get', 'query', 'put', 'delete'],
  },
  timeoutSeconds: 900,
}

const BROKER_JOBS = {
  setup: {
    grants: {
      books: ALL_BUT_SCAN,
      writes: [...SUBMISSIONS, 'attempt', 'broker', 'checkpoint', 'settler'],
      sign: ['ledger'],
      readKey: ['offer', 'ledger'],
    },
  },
  settle: {
    grants: {
      books: [...ALL_BUT_SCAN, 'scan'],
      writes: [
        ...SUBMISSIONS,
        ...ACCEPTED,
        'attempt',
        'stakes',
        'settler',
        'advance',
        'pause',
        'exemption',
        'release',
        'bank-payout',
        ...FAILED_PAYOUT,
      ],
      accounts: ['delete'],
      accountWrites: ['bank-copy'],
      sign: ['offer', 'ledger'],
      readKey: ['ledger'],
    },
    stream: [NEW_WORK],
    timeoutSeconds: 120,
  },
  'watch-deposits': {
    grants: {
      books: ['get', 'put', 'update'],
      writes: ['checkpoint', 'deposit', 'incoming', 'payment-ref', 'check', 'channel', 'adjustment', 'exemption'],
    },
  },
  collect: {
    grants: { books: ['get', 'work', 'put', 'update'], writes: ['check', 'writer', 'channel', 'submission'] },
  },
  'expire-stakes': {
    grants: {
      books: ['get', 'work', 'put', 'update', 'delete'],
      writes: [...ACCEPTED, 'draws', 'stakes', 'incoming'],
      sign: ['offer'],
    },
  },
  'run-campaigns': {
    scalesOut: true,
    grants: {
      books: [...ALL_BUT_SCAN, 'check'],
      writes: [
        ...ACCEPTED,
        ...VOIDED,
        'intake',
        'once',
        'awards',
        'draws',
        'payee',
        'news',
        'allocation',
        'payment-ref',
      ],
      sign: ['offer'],
    },
  },
  'check-sources': {
    grants: {
      books: ['get', 'query', 'put', 'update', 'check'],
      writes: [...VOIDED, 'event', 'consent', 'intake', 'counting', 'news'],
      webhooks: ['get', 'work', 'update', 'delete'],
      sourceItems: { reads: ['source', 'connection', 'member'], writes: ['activity', 'connection', 'member'] },
      sealing: 'Decrypt',
    },
  },
  'pay-earnings': {
    grants: {
      ...copyBankAccount,
      books: ['get', 'work', 'put', 'update'],
      writes: [...ACCEPTED, 'payee'],
      sign: ['offer'],
    },
  },
  'close-days': {
    grants: { books: ['get', 'query', 'work', 'history', 'put', 'update'], writes: ['closing', 'unclosed', 'news'] },
    everyMinutes: 5,
  },
  'keep-offers': {
    grants: {
      books: ['get', 'query', 'work', 'update', 'check'],
      writes: ['listing', 'record'],
      accounts: ['get', 'query', 'work', 'update', 'delete'],
      accountReads: APPLICATIONS,
      accountWrites: APPLICATIONS,
    },
    everyMinutes: 5,
  },
  'tell-news': {
    grants: {
      ...leaveNotices,
      books: ['get', 'query', 'work', 'delete'],
      writes: ['news'],
      webhooks: ['get', 'query', 'put', 'update'],
    },
  },
  audit: { ...AUDITS, everyMinutes: 24 * 60 },
  'routine-audit': { ...AUDITS, everyMinutes: 5 },
  'roll-up': {
    grants: {
      ...leaveNotices,
      books: ['get', 'update'],
      writes: ['unclosed'],
      reports: ['get', 'put', 'update'],
      webhooks: ['get', 'query', 'put', 'update'],
    },
    stream: NEWS,
    reportsFailures: true,
    everyMinutes: undefined,
  },
  'deliver-webhooks': {
    grants: { books: ['get', 'query', 'work'], credentials: ['get'], webhooks: ALL_BUT_SCAN },
    stream: [ENDPOINT_DUE],
    streamOf: 'webhooks',
  },
  'guard-terms': { grants: readBooks, ...ON_DEPLOYMENT },
  'start-migrations': { grants: { books: ['update'], writes: ['migration'] }, ...ON_DEPLOYMENT },
  migrate: {
    grants: {
      accounts: ['get', 'scan', 'update'],
      books: ['get', 'query', 'scan', 'put', 'update', 'delete'],
      writes: [...EVENT_ITEMS, ...VOIDED, ...MIGRATED],
      webhooks: ['get'],
      sourceItems: { reads: ['sources'] },
    },
  },
} satisfies Partial<Record<JobName, Job>>

/** @param health What the readings of health need. */
export function jobsFor(
  { role, currencies, depositaryUrl, peerUrls, autoBuyRules, autoClaim, mailFrom }: Settings,
  health: Grants,
): FunctionSpec[] {
  const isBroker = role === 'broker'
  const wallet: Grants = { ...(isBroker && readBooks), sign: ['wallet'], readKey: ['wallet'] }
  // All the other jobs, so that one that is left out fails to compile.
  const others: Record<Exclude<JobName, keyof typeof BROKER_JOBS>, Job | false> = {
    'note-rates': isBroker && currencies.length > 0 && { grants: { books: ['get', 'put'], writes: ['rate'] } },
    'notify-depositary': isBroker &&
      !!depositaryUrl && { grants: { books: ['get', 'work', 'update', 'delete'], writes: ['notice'] } },
    'send-mail': !!mailFrom && {
      grants: {
        ...readBooks,
        accounts: ['get', 'work', 'update', 'delete'],
        accountWrites: ['recipient', 'mailbox'],
        mail: 'send',
      },
    },
    'mail-feedback': !!mailFrom && {
      grants: { accounts: ['update'], accountWrites: ['block'], mail: 'feedback' },
      everyMinutes: undefined,
    },
    monitor: { grants: { ...health, accounts: ['get', 'work'] } },
    'spread-accounts': peerUrls.length > 0 && { grants: { accounts: ['get', 'work', 'update'], secret: true } },
    'auto-claim': autoClaim && {
      grants: { ...wallet, purchases: ['get', 'update'], writes: ['collector', 'trouble'] },
    },
    'auto-buy': autoBuyRules.length > 0 && {
      grants: { ...wallet, purchases: ALL_BUT_SCAN, writes: [...SUBMISSIONS, 'rule', 'trouble'], secret: true },
    },
  }
  return (Object.entries({ ...(isBroker && BROKER_JOBS), ...others }) as [JobName, Job | false][]).flatMap(
    ([name, job]) => (job ? [{ name, code: name, everyMinutes: 1, timeoutSeconds: 75, ...job }] : []),
  )
}
