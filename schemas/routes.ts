import { campaign, claimable, claimableCursor, claimRequest } from './campaigns.js'
import {
  batchRequest,
  consentRequest,
  consentState,
  eventResult,
  eventStatus,
  references,
  voidResult,
  warning,
} from './consents.js'
import { customerRoutes } from './customers.js'
import { actingFor, keyProof, proof } from './headers.js'
import { offerRoutes } from './offers.js'
import * as resources from './resources.js'
import { NOT_MODIFIED, NOT_SPREAD, ok, type Route } from './route.js'
import { annotate, array, choice, described, integer, object, open, string, type Infer, type Schema } from './schema.js'
import { sourceRoutes } from './sources.js'
import { statementRoutes } from './statement.js'
import { termsRoutes } from './terms-routes.js'
import {
  buyRequest,
  consumeRequest,
  offer,
  oracle,
  payRequest,
  stakeRequest,
  transaction,
  TRANSACTION_TYPES,
} from './transaction.js'
import { accountId, currency, id, LIMITS, moment, nextCursor, publicKey, units } from './values.js'

const byAccountId = open(object({ accountId }))
const fromInput = open(object({ 'x-input-public-key': publicKey }, actingFor))

const create = <H, B>(type: string, summary: string, side: 'input' | 'output', headers: Schema<H>, body: Schema<B>) =>
  ({
    method: 'POST',
    path: `/transactions/${type}/create`,
    summary,
    headers,
    body,
    answers: {
      200: {
        description: 'An offer that the broker has signed.',
        body: offer,
        headers: [`x-${side}-id`, `x-${side}-public-key`],
      },
    },
  }) satisfies Route

const send = (type: string) =>
  ({
    method: 'POST',
    path: `/transactions/${type}/send`,
    summary: `Send a signed ${type} offer. Safe to repeat`,
    body: transaction,
    answers: { 201: { description: 'Durably accepted.', body: transaction } },
  }) satisfies Route

const historyRequest = open(
  object(
    { publicKey },
    {
      cursor: resources.cursor,
      limit: integer(1, 100),
      stake: described(id, 'One of the key’s stakes. Lists what drew on it, in place of the key’s own transactions.'),
      campaign: described(id, 'One of the key’s campaigns with terms. Lists its awards, in the same way.'),
      type: choice(TRANSACTION_TYPES),
      since: described(moment, 'Only those accepted from then on: Unix milliseconds, or ISO 8601.'),
      until: described(moment, 'Only those accepted before then. A date stands for its start, in UTC.'),
    },
  ),
)
export type HistoryRequest = Infer<typeof historyRequest>

/** The Saaap routes, by the name of their Lambda. */
export const routes = {
  metadata: {
    method: 'GET',
    path: '/metadata',
    summary: 'Read the time, the period and the broker’s identity',
    answers: ok('The metadata.', resources.metadata),
  },
  'account-create': {
    method: 'POST',
    path: '/account',
    summary: 'Record an account',
    scope: 'accounts',
    body: resources.account,
    answers: {
      201: { description: 'Recorded, and taken by every peer.' },
      ...NOT_SPREAD,
      304: { description: 'That account ID exists already.' },
    },
  },
  'account-get': {
    method: 'GET',
    path: '/account',
    summary: 'Read an account',
    scope: 'accounts',
    query: byAccountId,
    answers: ok('The account.', resources.account),
  },
  'account-update': {
    method: 'PUT',
    path: '/account',
    summary: 'Replace an account',
    scope: 'accounts',
    body: resources.account,
    answers: { ...ok('Replaced, and taken by every peer.'), ...NOT_SPREAD },
  },
  'account-erase': {
    method: 'DELETE',
    path: '/account',
    summary: 'Erase an account’s personal data',
    scope: 'accounts',
    query: byAccountId,
    answers: { 204: { description: 'Erased here and on every peer.' }, ...NOT_SPREAD },
  },
  'peer-accounts': {
    method: 'POST',
    path: '/peer/accounts',
    summary: 'Take a change to an account from its origin',
    scope: 'peer',
    body: resources.accountChange,
    answers: { 204: { description: 'Applied, or outdated by a newer change.' } },
  },
  'payment-ref-create': {
    method: 'POST',
    path: '/payment-refs',
    summary: 'Open a payment reference for an account’s key',
    scope: 'accounts',
    body: object({ accountId }),
    answers: { 201: { description: 'Where to pay in.', body: resources.paymentRef } },
  },
  'payment-ref-get': {
    method: 'GET',
    path: '/payment-refs',
    summary: 'Read a payment reference and its credit',
    scope: 'accounts',
    query: open(object({ paymentRef: id })),
    answers: ok('The payment reference.', resources.paymentRef),
  },
  'payment-ref-voucher': {
    method: 'POST',
    path: '/payment-refs/vouchers',
    summary: 'Get credit at once for a payment channel claim',
    body: resources.voucher,
    answers: ok('What was credited.', resources.voucherReceipt),
  },
  'payment-ref-credit': {
    method: 'POST',
    path: '/payment-refs/credit',
    summary: 'Record a payment made elsewhere, once per reference',
    scope: 'admin',
    body: resources.creditRequest,
    answers: ok('What was credited.', resources.creditReceipt),
  },
  'payment-ref-reverse': {
    method: 'POST',
    path: '/payment-refs/reversals',
    summary: 'Take back a mistaken credit, as far as it is unspent',
    scope: 'admin',
    body: resources.reversalRequest,
    answers: ok('What was reversed.', resources.reversal),
  },
  quote: {
    method: 'GET',
    path: '/quote',
    summary: 'Price units in a currency',
    query: open(object({ units }, { currency })),
    answers: ok('The price.', resources.quote),
  },
  consents: {
    method: 'POST',
    path: '/consents',
    summary: 'Record a consent event',
    scope: 'consent',
    lenientBody: consentRequest,
    answers: { 201: { description: 'The oracle that a pay must name.', body: object({ oracle }, { warning }) } },
  },
  'consent-batch': {
    method: 'POST',
    path: '/consents/batch',
    summary: 'Record up to 1,000 events, as `{events}`, an array or NDJSON. Safe to repeat',
    scope: 'consent',
    lenientBody: batchRequest,
    bodyText: 'application/x-ndjson',
    answers: ok('One result for each event, in order.', object({ results: array(eventResult) })),
  },
  'consent-get': {
    method: 'GET',
    path: '/consents',
    summary: 'Read whether a consent is given or withdrawn',
    scope: 'consent',
    query: open(object({ consent: id })),
    answers: ok('Its latest state.', consentState),
  },
  'consent-events': {
    method: 'GET',
    path: '/consents/events',
    summary: 'Read your events, and whether they are paid',
    scope: 'consent',
    query: open(object({ references })),
    answers: ok('Those that exist, in the order asked.', array(eventStatus)),
  },
  'consent-void': {
    method: 'POST',
    path: '/consents/void',
    summary: 'Make sure that unpaid events are never paid',
    scope: 'consent',
    body: object({ references: annotate(references, { maxItems: LIMITS.batchEvents }) }),
    answers: ok('One result for each reference, in order.', object({ results: array(voidResult) })),
  },
  claimable: {
    method: 'GET',
    path: '/claimable',
    summary: 'List what an emitter can collect. Needs the key’s proof, or admin credentials',
    headers: keyProof,
    query: open(object({ publicKey }, { cursor: claimableCursor })),
    answers: ok('One page. It may be empty and still have a cursor.', claimable),
  },
  campaigns: {
    method: 'GET',
    path: '/campaigns',
    summary: 'Read a campaign. Needs its depositor’s proof, or its oracle’s or admin credentials',
    headers: keyProof,
    query: open(object({ campaign: id }, { publicKey })),
    answers: ok('The campaign.', campaign),
  },
  'buy-create': create(
    'buy',
    'Ask for an offer of units or fee units',
    'input',
    open(
      object(
        { 'x-output-public-key': publicKey, 'x-payment-ref': id },
        { 'x-token-output-id': id, 'x-consent-oblivion-id': id, ...actingFor },
      ),
    ),
    buyRequest,
  ),
  'buy-send': send('buy'),
  'stake-create': create('stake', 'Ask to stake units on a consent', 'output', fromInput, stakeRequest),
  'stake-send': send('stake'),
  'pay-create': create(
    'pay',
    'Ask to be paid for an event',
    'input',
    open(object({ 'x-output-public-key': publicKey }, actingFor)),
    payRequest,
  ),
  'pay-send': send('pay'),
  'claim-create': create(
    'claim',
    'Ask to be paid for many events of a campaign',
    'input',
    open(object({ 'x-output-public-key': publicKey }, proof)),
    claimRequest,
  ),
  'claim-send': send('claim'),
  'consume-create': create('consume', 'Ask to redeem units for money', 'output', fromInput, consumeRequest),
  'consume-send': send('consume'),
  transactions: {
    method: 'GET',
    path: '/transactions',
    summary: 'Read transactions by ID, repeated or comma-joined',
    query: open(object({ transactionIds: array(id, { minItems: 1, maxItems: LIMITS.transactionIds }) })),
    answers: ok('Those that exist, in the order asked.', array(transaction)),
  },
  balances: {
    method: 'GET',
    path: '/balances',
    summary: 'Read a key’s units and fee units',
    query: open(object({ publicKey })),
    answers: ok('The balances.', resources.balances),
  },
  history: {
    method: 'GET',
    path: '/history',
    summary: 'List a key’s transactions, newest first. Needs the key’s proof, or admin credentials',
    headers: keyProof,
    query: historyRequest,
    answers: ok(
      'One page. `cursor` is null on the last.',
      object({ transactions: array(transaction), cursor: nextCursor }),
    ),
  },
  ...termsRoutes,
  ...customerRoutes,
  ...offerRoutes,
  ...sourceRoutes,
  ...statementRoutes,
  health: {
    method: 'GET',
    path: '/health',
    summary: 'Name what is out of range',
    answers: {
      ...ok('Healthy.', resources.health),
      503: { description: 'Warning.', body: resources.health },
      500: { description: 'Critical.', body: resources.health },
    },
  },
  openapi: {
    method: 'GET',
    path: '/openapi.json',
    summary: 'Read this API’s description',
    answers: { ...ok('OpenAPI 3.1.', open(object({ openapi: string() }))), ...NOT_MODIFIED },
  },
  docs: {
    method: 'GET',
    path: '/docs',
    summary: 'Read the reference page',
    answers: { 200: { description: 'The page.', text: 'text/html' }, ...NOT_MODIFIED },
  },
} satisfies Record<string, Route>
