import type { Settings } from '../../schemas/settings.js'
import { shardKeys } from '../../schemas/storage.js'
import { ACCEPTED, EVENT_ITEMS, readBooks, SUBMISSIONS, SUBMITTER, type FunctionSpec, type Grants } from './grants.js'

export const job = (name: string, grants: Grants, more: Partial<FunctionSpec> = {}): FunctionSpec => ({
  name,
  code: name,
  grants,
  everyMinutes: 1,
  timeoutSeconds: 75,
  memoryMb: 512,
  ...more,
})

const NEW_WORK = {
  eventName: ['INSERT'],
  dynamodb: {
    NewImage: {
      queue: { S: [...shardKeys('owed'), ...shardKeys('blobs'), 'submit'] },
      netsUntil: { N: [{ exists: false }] },
    },
  },
}
const NEWS = [
  {
    eventName: ['MODIFY'],
    dynamodb: { OldImage: { status: { S: ['pending'] } }, NewImage: { status: { S: ['settled', 'held', 'failed'] } } },
  },
  { eventName: ['INSERT'], dynamodb: { NewImage: { queue: { S: [{ prefix: 'waiting#' }, { prefix: 'unpaid#' }] } } } },
  { eventName: ['MODIFY'], dynamodb: { Keys: { pk: { S: [{ prefix: 'payment-ref#' }] } } } },
  {
    eventName: ['MODIFY'],
    dynamodb: {
      OldImage: { queue: { S: shardKeys('stakes') } },
      NewImage: { queue: { S: [{ exists: false }] }, isCampaigns: { BOOL: [true] } },
    },
  },
]
/** An endpoint that has just got something to deliver, and has no worker. */
const ENDPOINT_DUE = {
  eventName: ['MODIFY'],
  dynamodb: {
    OldImage: { busyUntil: { N: [{ exists: false }] } },
    NewImage: { queue: { S: ['deliveries'] }, busyUntil: { N: [{ exists: false }] } },
  },
}

export const brokerJobs = ({ depositaryUrl }: Settings): FunctionSpec[] => [
  job('setup', {
    books: SUBMITTER,
    writes: [...SUBMISSIONS, 'attempt', 'broker', 'checkpoint', 'settler'],
    sign: ['ledger'],
    readKey: ['offer', 'ledger'],
  }),
  job(
    'settle',
    {
      books: [...SUBMITTER, 'scan'],
      writes: [...SUBMISSIONS, ...ACCEPTED, 'attempt', 'stakes', 'settler', 'advance', 'pause', 'exemption', 'release'],
      sign: ['offer', 'ledger'],
      readKey: ['ledger'],
    },
    { stream: [NEW_WORK], timeoutSeconds: 120 },
  ),
  job('watch-deposits', {
    books: ['get', 'put', 'update'],
    writes: ['checkpoint', 'deposit', 'incoming', 'payment-ref', 'check', 'channel', 'adjustment', 'exemption'],
  }),
  job('collect', { books: ['get', 'work', 'put', 'update'], writes: ['check', 'writer', 'channel', 'submission'] }),
  job('expire-stakes', {
    books: ['get', 'work', 'put', 'update', 'delete'],
    writes: [...ACCEPTED, 'draws', 'stakes', 'incoming'],
    sign: ['offer'],
  }),
  job(
    'audit',
    { books: ['get', 'work', 'scan', 'update'], writes: ['seal', 'pause', 'backing'] },
    { everyMinutes: 24 * 60, timeoutSeconds: 900, memoryMb: 3008 },
  ),
  job(
    'routine-audit',
    { books: ['get', 'query', 'work', 'scan', 'update'], writes: ['seal', 'pause', 'backing'] },
    { everyMinutes: 5, timeoutSeconds: 900, memoryMb: 1024 },
  ),
  job(
    'roll-up',
    { ...readBooks, reports: ['get', 'put', 'update'], webhooks: ['get', 'query', 'put', 'update'] },
    { stream: NEWS, everyMinutes: undefined },
  ),
  job(
    'deliver-webhooks',
    {
      books: ['get', 'query', 'work'],
      credentials: ['get'],
      webhooks: ['get', 'query', 'work', 'put', 'update', 'delete'],
    },
    { stream: [ENDPOINT_DUE], streamOf: 'webhooks', memoryMb: 256 },
  ),
  job('guard-terms', readBooks, { everyMinutes: undefined }),
  job('start-migrations', { books: ['update'], writes: ['migration'] }, { everyMinutes: undefined }),
  job('migrate', {
    accounts: ['get', 'scan', 'update'],
    books: ['get', 'scan', 'put', 'update', 'delete'],
    writes: [
      ...EVENT_ITEMS,
      'migration',
      'stakes',
      'campaign',
      'draws',
      'transaction',
      'party',
      'submission',
      'attempt',
      'deposit',
    ],
  }),
  ...(depositaryUrl
    ? [job('notify-depositary', { books: ['get', 'work', 'update', 'delete'], writes: ['notice'] })]
    : []),
]
