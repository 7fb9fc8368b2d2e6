import { createHmac } from 'node:crypto'
import { lookup, type LookupAddress } from 'node:dns'
import { request as plainRequest } from 'node:http'
import { request as secureRequest } from 'node:https'
import type { LookupFunction } from 'node:net'
import type { WebhookNotification } from '../../../schemas/webhooks.js'
import { SECOND } from '../protocol/time.js'
import type { Runtime } from '../runtime/runtime.js'
import { isAllowedAddress, objectionToUrl } from './addresses.js'
import type { Endpoint, StoredNotification } from './records.js'

export const DELIVERY_TIMEOUT = 10 * SECOND

type Resolve = (
  host: string,
  options: { all: true },
  done: (error: Error | null, found: LookupAddress[]) => void,
) => void

/** Judges the very addresses that the socket will use, so that a name cannot point elsewhere by then. */
export const guardedLookup =
  (allowsLoopback: boolean, resolve: Resolve = lookup): LookupFunction =>
  (host, options, done) =>
    resolve(host, { all: true }, (error, found = []) => {
      const [first] = found
      if (error || !first) done(error ?? new Error('no address'), '')
      else if (!found.every(({ address }) => isAllowedAddress(address, allowsLoopback)))
        done(Object.assign(new Error('refused'), { code: 'private_address' }), '')
      else if (options.all) done(null, found)
      else done(null, first.address, first.family)
    })

/** Standard Webhooks, version v1. */
function signedHeaders(secret: string, id: string, now: number, body: string): Record<string, string> {
  const timestamp = String(Math.floor(now / SECOND))
  const signature = createHmac('sha256', Buffer.from(secret.replace('whsec_', ''), 'base64'))
    .update(`${id}.${timestamp}.${body}`)
    .digest('base64')
  return {
    'content-type': 'application/json',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  }
}

export const payloadOf = ({
  id,
  type,
  timestamp,
  data,
}: StoredNotification): Omit<WebhookNotification, 'delivery'> => ({
  id,
  type,
  timestamp,
  data: JSON.parse(data) as object,
})

/** The HTTP status, or why there was none. It follows no redirect and reads no body. */
export function postNotification(
  runtime: Runtime,
  { url, secret }: Endpoint,
  notification: StoredNotification,
): Promise<string> {
  const { allowLoopbackWebhooks = false } = runtime.settings
  // A literal address is never looked up.
  if (objectionToUrl(url, allowLoopbackWebhooks)) return Promise.resolve('private_address')
  const body = JSON.stringify(payloadOf(notification))
  const options = {
    method: 'POST',
    headers: signedHeaders(secret, notification.id, runtime.now(), body),
    lookup: guardedLookup(allowLoopbackWebhooks),
    agent: false,
    signal: AbortSignal.timeout(DELIVERY_TIMEOUT),
  }
  return new Promise(resolve => {
    const send = new URL(url).protocol === 'https:' ? secureRequest : plainRequest
    send(url, options, response => {
      resolve(String(response.statusCode))
      response.destroy()
    })
      .on('error', ({ code = 'no_answer' }: NodeJS.ErrnoException) => resolve(code === 'ABORT_ERR' ? 'timeout' : code))
      .end(body)
  })
}
