import { keyProof, signedRequest } from './headers.js'
import type { Route } from './route.js'
import type { Infer, Schema } from './schema.js'
import { array, boolean, choice, described, integer, matching, object, open, string, titled } from './schema.js'
import { id, publicKey, time } from './values.js'

export const NOTIFICATION_TYPES = [
  'transaction.settled',
  'transaction.held',
  'transaction.failed',
  'claimable.available',
  'campaign.low',
  'credit.received',
  'campaign.changed',
  'events.rejected',
  'destination.changed',
] as const
export type NotificationType = (typeof NOTIFICATION_TYPES)[number]

const type = choice(NOTIFICATION_TYPES)
const types = described(
  array(type, { minItems: 1, maxItems: 20 }),
  'What it gets. By default all that it can: without `publicKey`, only `credit.received`.',
)
const url = described(string({ maxLength: 2048, 'x-input': 'text' }), 'An https:// URL at a public address.')
const data: Schema<object> = { type: 'object' }

export const webhookRequest = titled('WebhookRequest', object({ url }, { types, publicKey }))
export const webhook = titled(
  'Webhook',
  object(
    { id, url, types, state: choice(['active', 'failing', 'disabled']), createdAt: time },
    {
      publicKey,
      signed: described(boolean, 'False if the key’s proof registered it, which anyone who saw that could do.'),
      reason: described(string(), 'Why it is failing or disabled.'),
    },
  ),
)

export const notification = titled(
  'WebhookNotification',
  object({
    id,
    type: described(type, 'What has happened.'),
    timestamp: time,
    data,
    delivery: object(
      { state: choice(['pending', 'delivered', 'failed']), attempts: integer() },
      { lastAnswer: string() },
    ),
  }),
)

const cursor = matching('[0-9]{1,15}', 'the cursor of an earlier answer')

export const webhookRoutes = {
  'webhook-create': {
    method: 'POST',
    path: '/webhooks',
    summary: 'Register an endpoint. With `publicKey`, it must be a signed request of that key, or have its proof',
    scope: 'any',
    headers: signedRequest,
    body: webhookRequest,
    answers: { 201: { description: 'The secret is shown only now.', body: object({ id, secret: string() }) } },
  },
  'webhook-list': {
    method: 'GET',
    path: '/webhooks',
    summary: 'List your endpoints',
    scope: 'any',
    answers: { 200: { description: 'With their state.', body: array(webhook) } },
  },
  'webhook-delete': {
    method: 'DELETE',
    path: '/webhooks',
    summary: 'Remove an endpoint',
    scope: 'any',
    query: open(object({ id })),
    answers: { 204: { description: 'Removed.' } },
  },
  'webhook-key-list': {
    method: 'GET',
    path: '/keys/webhooks',
    summary: 'List the endpoints that hear of a key, whoever registered them',
    headers: keyProof,
    query: open(object({ publicKey })),
    answers: { 200: { description: 'Each URL is cut to its origin.', body: array(webhook) } },
  },
  'webhook-key-remove': {
    method: 'POST',
    path: '/keys/webhooks/removals',
    summary: 'Remove an endpoint that hears of your key. From then on, the key’s proof registers none',
    headers: signedRequest,
    body: object({ id: described(id, 'The endpoint’s ID.') }),
    answers: { 204: { description: 'It does not hear of the key any more.' } },
  },
  notifications: {
    method: 'GET',
    path: '/notifications',
    summary: 'List an endpoint’s notifications of the last 30 days, oldest first',
    scope: 'any',
    query: open(object({ webhook: id }, { cursor })),
    answers: {
      200: {
        description: 'Up to 100.',
        body: object({
          notifications: array(notification),
          cursor: described({ type: ['string', 'null'] } as Schema<string | null>, 'Null on the last page.'),
        }),
      },
    },
  },
} satisfies Record<string, Route>

export type WebhookRequest = Infer<typeof webhookRequest>
export type Webhook = Infer<typeof webhook>
export type WebhookNotification = Infer<typeof notification>
