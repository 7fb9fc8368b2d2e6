import type { HandlerName, RouteName } from '../../schemas/functions.js'
import { allRoutes } from '../../schemas/openapi.js'
import type { Settings } from '../../schemas/settings.js'
import {
  ACCEPTED,
  APPLICATIONS,
  copyBankAccount,
  CREDITS,
  EVENT_ITEMS,
  readBooks,
  VOIDED,
  type FunctionSpec,
  type Grants,
} from './grants.js'
import { jobsFor } from './jobs.js'

type RouteGrants = Partial<Record<RouteName, Grants>>

const offer: Grants = { ...readBooks, sign: ['offer'] }
const holdersOffer: Grants = { ...offer, books: ['get', 'history'] }
const recordEvents: Grants = {
  accounts: ['get'],
  books: ['get', 'put', 'update'],
  writes: [...EVENT_ITEMS, 'intake', 'agenda'],
}
const readAsKey: Grants = { books: ['get', 'query'], credentials: ['get'] }
const queueRequest: Grants = { books: ['get', 'query', 'work', 'put', 'update'], writes: ['submission', 'outflow'] }
const eraseAccount: Grants = {
  accounts: ['get', 'query', 'update', 'delete'],
  accountWrites: ['account', 'bank-copy', 'recipient'],
}
const queueChange: Grants = { books: ['get', 'put'], writes: ['submission'] }
/** The routes that both roles serve themselves. Those with a scope also read the credentials. */
const sharedRoutes = ({ peerUrls, role, autoBuyRules, autoClaim, mailFrom }: Settings) => {
  const change: Grants = { accounts: ['get', 'update'], secret: peerUrls.length > 0 }
  return {
    'account-create': change,
    'account-update': change,
    'account-erase': { ...change, ...eraseAccount },
    'account-get': { accounts: ['get'] },
    'peer-accounts': { accounts: ['get', 'update'] },
    health: {
      ...(role === 'broker' && { books: ['get', 'work'], webhooks: ['work'] }),
      ...((autoBuyRules.length > 0 || autoClaim) && { purchases: ['get', 'work'] }),
      ...((peerUrls.length > 0 || mailFrom) && { accounts: ['work'] }),
    },
    openapi: {},
    docs: {},
  } satisfies RouteGrants
}

const TERMS_ROUTES = {
  'terms-set': {
    books: ['get', 'query', 'put', 'update', 'check'],
    writes: ['campaign', 'campaigns', 'agenda', 'news', 'listing'],
    credentials: ['get'],
  },
  'terms-get': readBooks,
  'campaign-approve': {
    books: ['get', 'query', 'put', 'update', 'delete'],
    writes: ['campaign', 'emitter', 'code', 'news'],
  },
  'campaign-fund': {
    books: ['get', 'put', 'update'],
    writes: ['allocation', 'budget', 'payment-ref', 'reference', 'listing'],
  },
  'campaign-reject': {
    books: ['get', 'query', 'update'],
    writes: [...VOIDED, 'news'],
    webhooks: ['get'],
    sourceItems: { reads: ['sources'] },
  },
  'campaign-look-up': { books: ['get', 'query'], webhooks: ['get'], sourceItems: { reads: ['sources'] } },
  'campaign-events': readAsKey,
  'campaign-emitters': { ...readAsKey, accounts: ['get'] },
  'transaction-events': readAsKey,
  earnings: { ...readAsKey, books: ['get', 'history'], accounts: ['get'] },
  'earnings-destination': {
    books: ['get', 'history', 'update'],
    writes: ['payee', 'news'],
    accounts: ['get', 'update'],
  },
  payouts: {
    ...offer,
    ...copyBankAccount,
    books: ['get', 'put', 'update', 'check'],
    writes: [...ACCEPTED, 'payment-ref', 'reference'],
  },
  'webhook-key-list': { ...readAsKey, ...readBooks, webhooks: ['get', 'query'] },
  'webhook-key-remove': { ...readBooks, webhooks: ['get', 'update', 'delete'] },
} satisfies RouteGrants

const joinCampaign: Grants = {
  accounts: ['get', 'update'],
  accountWrites: ['account', 'recipient'],
  books: ['get', 'query', 'put', 'update'],
  writes: ['invitation', 'customer', 'payment-ref', 'payer', 'tag', 'campaign', 'emitter', 'code', 'news'],
}
const changeProfile: Grants = {
  accounts: ['get', 'update'],
  accountWrites: ['account', 'recipient'],
  books: ['get', 'update'],
  writes: ['customer'],
}
const PORTAL_ROUTES = {
  'invitation-to-campaign': { books: ['get', 'put', 'update'], writes: ['invitation', 'reference'] },
  'invitation-get': { ...readBooks, accounts: ['get'] },
  'customer-join': joinCampaign,
  'customer-get': { ...readAsKey, ...readBooks, accounts: ['get'] },
  'customer-update': changeProfile,
  'customer-erase': {
    ...changeProfile,
    accounts: ['get', 'query', 'work', 'update', 'delete'],
    accountWrites: ['account', 'bank-copy', 'recipient', ...APPLICATIONS],
    secret: true,
  },
  statement: { ...readAsKey, books: ['get', 'query', 'history'], accounts: ['get'] },
  'source-create': {
    books: ['get', 'put', 'update'],
    writes: ['reference', 'counting', 'news'],
    webhooks: ['get', 'put', 'update'],
    sourceItems: { reads: ['source', 'sources'], writes: ['source', 'sources'] },
  },
  'source-update': {
    books: ['get', 'update'],
    writes: ['counting'],
    webhooks: ['get', 'update'],
    sourceItems: { reads: ['source', 'activity', 'connection'], writes: ['source', 'connection'] },
    sealing: 'Encrypt',
  },
  'source-delete': {
    books: ['get', 'query', 'update'],
    writes: ['counting'],
    webhooks: ['get', 'update', 'delete'],
    sourceItems: {
      reads: ['source', 'sources', 'connection'],
      writes: ['source', 'sources', 'activity', 'connection'],
    },
  },
  'source-list': {
    ...readAsKey,
    ...readBooks,
    webhooks: ['get'],
    sourceItems: { reads: ['source', 'sources', 'activity', 'connection'] },
  },
} satisfies RouteGrants

/** Those of the portal that only a broker serves. */
const BROKERS_PORTAL_ROUTES = {
  home: {},
  portal: {},
  'invitation-create': { books: ['put'], writes: ['invitation'] },
  'source-probe': { webhooks: ['get'], sourceItems: { reads: ['source'] } },
  'source-receive': {
    books: ['get', 'put', 'update'],
    // Release 0.3.0's code writes `moves`, and runs under this role during a deployment or a rollback.
    writes: ['event', 'consent', 'moves', 'intake', 'agenda'],
    webhooks: ['get', 'update'],
    sourceItems: { reads: ['source', 'connection', 'member'], writes: ['activity', 'connection', 'member'] },
  },
} satisfies RouteGrants

const BANK_ROUTES = {
  'bank-list': { books: ['get', 'work'], accounts: ['get'] },
  'bank-export': {
    ...copyBankAccount,
    books: ['get', 'query', 'work', 'put', 'update'],
    writes: ['bank-payout', 'bank-file'],
  },
  'bank-mark': {
    books: ['get', 'update'],
    writes: ['bank-payout', 'news'],
    accounts: ['get', 'update', 'delete'],
    accountWrites: ['bank-copy'],
  },
} satisfies RouteGrants

const OFFER_ROUTES = {
  offers: { books: ['get', 'history'], accounts: ['get'], accountReads: ['account'] },
  'application-create': {
    books: ['get', 'update'],
    writes: ['news'],
    accounts: ['get', 'update'],
    accountReads: APPLICATIONS,
    accountWrites: APPLICATIONS,
  },
  'application-list': { ...readAsKey, ...readBooks, accounts: ['query'], accountReads: ['application'] },
  'application-answer': {
    ...joinCampaign,
    accounts: ['get', 'update', 'delete'],
    accountWrites: ['account', 'recipient', ...APPLICATIONS],
  },
  'customer-confirm': { accounts: ['get', 'update'], accountWrites: ['recipient'] },
} satisfies RouteGrants

const BROKERS_OFFER_ROUTES = {
  'admin-offers': { books: ['get', 'update'], writes: ['listing'] },
  'customer-unsubscribe': { accounts: ['update'], accountWrites: ['recipient'] },
} satisfies RouteGrants

/** The routes that a node passes on to its broker. */
const FORWARDED_ROUTES = {
  ...TERMS_ROUTES,
  ...PORTAL_ROUTES,
  ...OFFER_ROUTES,
  metadata: readBooks,
  transactions: readBooks,
  balances: readBooks,
  quote: readBooks,
  claimable: { books: ['get', 'query', 'work'], credentials: ['get'] },
  campaigns: readAsKey,
  'claim-create': { ...offer, books: ['get', 'query'], credentials: ['get'] },
  'claim-send': { books: ['get', 'put', 'update', 'delete'], writes: [...ACCEPTED, 'draws', 'chunk', 'waiting'] },
  history: { books: ['get', 'query', 'history'], credentials: ['get'] },
  'buy-create': offer,
  'buy-send': { books: ['get', 'put', 'update'], writes: [...ACCEPTED, 'payment-ref'] },
  'stake-create': { ...offer, books: ['get', 'query', 'history'], credentials: ['get'] },
  'stake-send': {
    books: ['get', 'query', 'history', 'put', 'update'],
    writes: [...ACCEPTED, 'stakes', 'campaign', 'incoming'],
    credentials: ['get'],
  },
  'pay-create': offer,
  'pay-send': { books: ['get', 'put', 'update', 'check'], writes: [...ACCEPTED, 'draws', 'event'] },
  'consume-create': holdersOffer,
  'consume-send': { books: ['get', 'history', 'put', 'update'], writes: [...ACCEPTED, 'incoming'] },
} satisfies RouteGrants

/** All the other routes, so that one without grants fails to compile. */
type BrokerRoute = Exclude<RouteName, keyof ReturnType<typeof sharedRoutes> | keyof typeof FORWARDED_ROUTES>

const BROKER_ROUTES: Record<BrokerRoute, Grants> = {
  ...BROKERS_PORTAL_ROUTES,
  ...BANK_ROUTES,
  ...BROKERS_OFFER_ROUTES,
  'payment-ref-create': { accounts: ['get'], books: ['get', 'put'], writes: ['payment-ref', 'payer', 'tag'] },
  'payment-ref-get': readBooks,
  'payment-ref-voucher': { books: ['get', 'update'], writes: ['channel', 'payment-ref'] },
  'payment-ref-reverse': { books: ['get', 'query', 'put', 'update'], writes: CREDITS },
  'payment-ref-credit': { books: ['get', 'put', 'update'], writes: CREDITS },
  // Release 0.1.0's code checks, and runs under this role during a deployment or a rollback.
  consents: { ...recordEvents, books: ['get', 'put', 'update', 'check'] },
  'consent-batch': recordEvents,
  'consent-get': readBooks,
  'consent-events': { books: ['get', 'query'] },
  'consent-void': {
    books: ['get', 'query', 'update', 'delete'],
    writes: [...VOIDED, 'intake', 'event', 'once', 'chunk', 'waiting'],
  },
  'v1-accounts-new': {},
  'v1-balances': {},
  'v1-settings': {},
  'v1-trustlines': {},
  'v1-paths': {},
  'v1-notification': {},
  'v1-tx': {},
  'v1-server': {},
  'v1-server-connected': {},
  'v1-uuid': {},
  'v1-payments': { books: ['get', 'query', 'work'] },
  'v1-payment': readBooks,
  'v1-submission': readBooks,
  'v1-payment-submit': queueRequest,
  'v1-settings-change': queueChange,
  'v1-trustlines-change': queueChange,
  reports: { ...readBooks, reports: ['query'] },
  console: {},
  receipt: {},
  'admin-overview': { books: ['get', 'query', 'work'], accounts: ['get', 'work'], reports: ['query'] },
  'admin-search': { books: ['get', 'query', 'history', 'work', 'scan'], accounts: ['get', 'scan'] },
  'admin-retry': { books: ['get', 'update'], writes: ['transaction'] },
  'admin-assign': { books: ['get', 'put', 'update'], writes: ['deposit', 'payment-ref', 'adjustment'] },
  'admin-pause': { books: ['get', 'work', 'update'], writes: ['pause', 'transaction'] },
  'webhook-create': { ...readBooks, webhooks: ['get', 'put', 'update'] },
  'webhook-list': { webhooks: ['get'] },
  'webhook-delete': { webhooks: ['get', 'update', 'delete'] },
  notifications: { webhooks: ['get', 'query'] },
}

/** The overview shows the health, which takes in that of `auto-buy`. */
const brokerRoutes = (settings: Settings): RouteGrants => ({
  ...BROKER_ROUTES,
  'admin-overview': { ...sharedRoutes(settings).health, ...BROKER_ROUTES['admin-overview'] },
})

/** API Gateway waits 30 s. */
const timeoutSeconds = 29

/** Anyone can call these. With their rate limit, a short timeout bounds the share of the account's concurrency that they take. */
export const SOURCE_ADDRESSES: HandlerName[] = ['source-probe', 'source-receive']
const SOURCE_TIMEOUT_SECONDS = 8

function routeFunctions(table: RouteGrants, isForwarded = false): FunctionSpec[] {
  return (Object.entries(table) as [RouteName, Grants][]).map(([name, grants]) => {
    const { method, path, scope } = allRoutes[name] ?? {}
    const own = { code: name, grants: scope ? { ...grants, credentials: ['get' as const] } : grants }
    return {
      name,
      ...(isForwarded ? { code: 'forward' as const, grants: {} } : own),
      routeKey: `${method} ${path}`,
      timeoutSeconds: SOURCE_ADDRESSES.includes(name) ? SOURCE_TIMEOUT_SECONDS : timeoutSeconds,
    }
  })
}

/**
 * The nested stacks, each with its routes and jobs. Every new function goes into one, since a stack holds only 500
 * resources. A released function never moves: its route would have to exist twice during the deployment.
 */
export const PARTS: Record<string, HandlerName[]> = {
  Terms: [...(Object.keys(TERMS_ROUTES) as RouteName[]), 'run-campaigns', 'pay-earnings', 'tell-news'],
  Portal: [
    ...(Object.keys({ ...PORTAL_ROUTES, ...BROKERS_PORTAL_ROUTES }) as RouteName[]),
    'note-rates',
    'check-sources',
    'close-days',
  ],
  Bank: Object.keys(BANK_ROUTES) as RouteName[],
  Offers: [
    ...(Object.keys({ ...OFFER_ROUTES, ...BROKERS_OFFER_ROUTES }) as RouteName[]),
    'keep-offers',
    'send-mail',
    'mail-feedback',
  ],
}

/** Every Lambda of a deployment: what triggers it, and all that it may touch. */
export function functionsFor(settings: Settings): FunctionSpec[] {
  const isBroker = settings.role === 'broker'
  const shared = sharedRoutes(settings)
  return [
    ...routeFunctions(shared),
    ...routeFunctions(FORWARDED_ROUTES, !isBroker),
    ...(isBroker ? routeFunctions(brokerRoutes(settings)) : []),
    { name: 'not-found', code: 'not-found', grants: {}, routeKey: '$default', timeoutSeconds },
    ...jobsFor(settings, shared.health),
  ]
}
