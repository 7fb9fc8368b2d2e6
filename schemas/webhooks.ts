import type { Route } from './route.js'
import { array, choice, described, integer, matching, object, open, string, titled } from './schema.js'
import type { Infer, Schema } from './schema.js'
import { address, hex, id, publicKey, time } from './values.js'

export const NOTIFICATION_TYPES = [
  'transaction.settled',
  'transaction.held',
  'transaction.failed',
  'claimable.available',
  'campaign.low',
  'credit.received',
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
    { publicKey, reason: described(string(), 'Why it is failing or disabled.') },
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
    summary: 'Register an endpoint. With `publicKey`, it needs that key’s proof too',
    scope: 'any',
    headers: open(object({}, { 'x-timestamp': time, 'x-signature': hex(144), 'x-account-address': address })),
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
