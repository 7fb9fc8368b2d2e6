import { NOTIFICATION_TYPES } from '../../../../schemas/webhooks.js'
import type { Webhook, WebhookNotification, WebhookRequest } from '../../../../schemas/webhooks.js'
import type { Client } from '../../access/clients/authenticate.js'
import { randomId, type Runtime } from '../../platform/runtime/runtime.js'
import { unchanged } from '../../platform/store/conditions.js'
import { sortKey } from '../../platform/store/items.js'
import { storeOf, type Store } from '../../platform/store/store.js'
import { insert, remove, update } from '../../platform/store/writes.js'
import { invalidField, Refusal } from '../../protocol/refusal.js'
import { objectionToUrl } from './addresses.js'
import { payloadOf } from './post.js'
import { clientEndpointsRef, endpointRef, KEPT_FOR, notificationRef, subscriptionsOf } from './records.js'
import type { Endpoint } from './records.js'

const MAX_ENDPOINTS = 10
const PAGE = 100

export async function registerEndpoint(
  runtime: Runtime,
  { clientId }: Client,
  { url, publicKey, types: asked }: WebhookRequest,
  address?: string,
): Promise<{ id: string; secret: string }> {
  const objection = objectionToUrl(url, runtime.settings.allowLoopbackWebhooks ?? false)
  if (objection) throw invalidField('url', objection)
  const possible = NOTIFICATION_TYPES.filter(type => publicKey || type === 'credit.received')
  if (asked?.some(type => !possible.includes(type)))
    throw invalidField('publicKey', 'is required for every type but credit.received')
  const types = possible.filter(type => asked?.includes(type) ?? true)
  const endpoint = {
    id: randomId(runtime),
    secret: `whsec_${runtime.randomBytes(32).toString('base64')}`,
    clientId,
    url,
    types,
    publicKey,
    address,
    createdAt: runtime.now(),
    latest: 0,
  }
  const store = storeOf(runtime)
  await store.untilUncontested(async () => {
    const own = await store.get(clientEndpointsRef(clientId))
    const { ids = [] } = own ?? {}
    if (ids.length >= MAX_ENDPOINTS)
      throw new Refusal('too_many_webhooks', `This client has ${MAX_ENDPOINTS} endpoints already.`)
    await store.write(
      update(clientEndpointsRef(clientId), { set: { ids: [...ids, endpoint.id] } }, unchanged(own)),
      insert(endpointRef(endpoint.id), endpoint),
      ...subscriptionsOf(endpoint).map(ref => insert(ref, {})),
    )
  })
  return { id: endpoint.id, secret: endpoint.secret }
}

export async function listEndpoints(store: Store, { clientId }: Client): Promise<Webhook[]> {
  const { ids = [] } = (await store.get(clientEndpointsRef(clientId))) ?? {}
  return (await store.getExisting(ids.map(id => endpointRef(id)))).map(
    ({ id, url, types, publicKey, createdAt, isDisabled, failingSince, reason }) => ({
      id,
      url,
      types,
      publicKey,
      createdAt,
      state: isDisabled ? 'disabled' : failingSince ? 'failing' : 'active',
      reason,
    }),
  )
}

async function ownEndpoint(store: Store, { clientId }: Client, id: string): Promise<Endpoint> {
  const endpoint = await store.get(endpointRef(id))
  if (endpoint?.clientId !== clientId) throw new Refusal('webhook_not_found', 'This client has no such endpoint.')
  return endpoint
}

/** Its notifications expire by themselves. */
export function removeEndpoint(store: Store, client: Client, id: string): Promise<void> {
  return store.untilUncontested(async () => {
    const [endpoint, own] = await Promise.all([
      ownEndpoint(store, client, id),
      store.get(clientEndpointsRef(client.clientId)),
    ])
    const ids = own?.ids.filter(other => other !== id)
    await store.write(
      update(clientEndpointsRef(client.clientId), { set: { ids } }, unchanged(own)),
      ...[endpointRef(id), ...subscriptionsOf(endpoint)].map(ref => remove(ref)),
    )
  })
}

export async function readNotifications(
  runtime: Runtime,
  client: Client,
  id: string,
  cursor = '0',
): Promise<{ notifications: WebhookNotification[]; cursor: string | null }> {
  const store = storeOf(runtime)
  const { isDisabled, latest } = await ownEndpoint(store, client, id)
  const page = await store.partition(notificationRef(id, 0), [sortKey(Number(cursor) + 1), '~'], PAGE)
  const last = Number(page.at(-1)?.sk ?? latest)
  const notifications = page
    .filter(({ timestamp }) => timestamp > runtime.now() - KEPT_FOR)
    .map((stored): WebhookNotification => ({
      ...payloadOf(stored),
      delivery:
        isDisabled && stored.delivery.state === 'pending' ? { ...stored.delivery, state: 'failed' } : stored.delivery,
    }))
  return { notifications, cursor: last < latest ? String(last) : null }
}
