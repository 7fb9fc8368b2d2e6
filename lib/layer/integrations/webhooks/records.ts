import type { NotificationType, WebhookNotification } from '../../../../schemas/webhooks.js'
import { items, sortKey, type Queued, type Ref } from '../../platform/store/items.js'
import { DAY, SECOND } from '../../protocol/time.js'

/** While something is due for it, it is on the queue. */
export interface Endpoint extends Queued<'deliveries'> {
  id: string
  clientId: string
  url: string
  types: NotificationType[]
  /** It signs deliveries, so it cannot be kept as a hash. */
  secret: string
  publicKey?: string
  address?: string
  /** It was registered with a signed request, not with a key's proof, which anyone who saw it could have used. */
  isSigned?: boolean
  createdAt: number
  /** The number of its latest notification. */
  latest: number
  /** For each topic: when it was last checked, and whether something has happened since that calls for another check. */
  topics?: Record<string, { at: number; isOwed?: boolean }>
  /** A worker has it until then. If two do, the worst is a repeated delivery. */
  busyUntil?: number
  failingSince?: number
  isDisabled?: boolean
  reason?: string
}

/** DynamoDB deletes it some time after this, in Unix seconds. */
interface Expiring {
  expiresAt: number
}

export interface StoredNotification extends Expiring {
  id: string
  type: NotificationType
  timestamp: number
  /** JSON. */
  data: string
  delivery: WebhookNotification['delivery']
}

export const KEPT_FOR = 30 * DAY
export const expiryAfter = (now: number): Expiring => ({ expiresAt: Math.floor((now + KEPT_FOR) / SECOND) })

export const endpointRef = items<Endpoint>('webhooks', 'webhook')
/** Exists once an address has removed an endpoint. From then on, only its signed request registers one. */
export const guardedRef = items<object>('webhooks', 'guarded')
export const clientEndpointsRef = items<{ ids: string[] }>('webhooks', 'endpoints')

/** The endpoints that listen for an address, or for a client's ID. */
export const subscriberItems = items<object>('webhooks', 'subscribers')
export const subscriptionsOf = ({ id, address, clientId }: Endpoint): Ref<object>[] =>
  [clientId, ...(address ? [address] : [])].map(subject => subscriberItems(subject, id))

export const notificationRef = (endpoint: string, number: number): Ref<StoredNotification> =>
  items<StoredNotification>('webhooks', 'notification')(endpoint, sortKey(number))

/** An endpoint's undelivered notifications, by when each is due. */
export interface Pending extends Expiring {
  number: number
  dueAt: number
}
export const pendingRef = (
  endpoint: string,
  { dueAt, number }: Omit<Pending, 'expiresAt'> = { dueAt: 0, number: 0 },
): Ref<Pending> => items<Pending>('webhooks', 'pending')(endpoint, `${sortKey(dueAt)}#${sortKey(number)}`)

/** Keeps a stream record that comes twice from making two notifications. */
export const seenRef = (endpoint: string, id: string): Ref<Expiring> =>
  items<Expiring>('webhooks', 'seen')(`${endpoint}#${id}`)
