import { bodyBytes } from '../../../lib/layer/access/http/body.js'
import { httpHandler } from '../../../lib/layer/access/http/endpoint.js'
import { request } from '../../../lib/layer/platform/runtime/request.js'
import { Refusal } from '../../../lib/layer/protocol/refusal.js'

/** The protocol's own headers. A node's clients' credentials mean nothing to its broker, and stay here. */
const PASSED =
  /^(x-(input|output)-(id|public-key)|x-public-key|x-payment-ref|x-token-output-id|x-consent-oblivion-id|x-account-address|x-timestamp|x-signature|retry-after|content-type)$/
const passed = (headers: [string, string | undefined][]): Record<string, string> =>
  Object.fromEntries(headers.flatMap(([name, value]) => (value && PASSED.test(name) ? [[name, value]] : [])))

/** On a node: answers with what its broker answers. */
export const handler = httpHandler(async ({ routeKey, rawQueryString, headers, body, isBase64Encoded }, runtime) => {
  const [method, path] = routeKey.split(' ')
  const init = {
    method,
    headers: passed(Object.entries(headers)),
    body: method === 'GET' ? undefined : bodyBytes(body, isBase64Encoded),
  }
  const response = await request(runtime, `${runtime.settings.brokerUrl}${path}?${rawQueryString}`, init, 25_000)
  if (response.status === 429 || response.status > 500)
    throw new Refusal('unavailable', `The broker answered ${response.status}.`)
  return { status: response.status, headers: passed([...response.headers]), text: await response.text() }
})
