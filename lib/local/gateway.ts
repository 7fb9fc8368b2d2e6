import { isUtf8 } from 'node:buffer'
import { randomUUID } from 'node:crypto'
import type { Cors, Deployment } from './deployment.js'

export interface HttpRequest {
  method: string
  url: string
  headers: Record<string, string | string[] | undefined>
  body: Buffer
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

function pathParameters(pattern: string, path: string): Record<string, string> | undefined {
  const match = new RegExp(`^${pattern.replaceAll('.', '\\.').replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}$`).exec(path)
  return match
    ? Object.fromEntries(Object.entries(match.groups ?? {}).map(([name, value]) => [name, decode(value)]))
    : undefined
}

/** Picks the function for a request, and builds its event as an HTTP API does in payload format 2.0. */
export function routeRequest(
  routes: Deployment['routes'],
  { method, url, headers, body }: HttpRequest,
): { name: string; event: object } {
  const [rawPath = '', rawQueryString = ''] = url.split(/\?(.*)/)
  const matches = routes.map(route => ({
    ...route,
    parameters: pathParameters(route.routeKey.replace('$', '\\$'), `${method} ${rawPath}`),
  }))
  const route = matches.find(({ parameters }) => parameters) ?? matches.find(({ routeKey }) => routeKey === '$default')
  const query = new URLSearchParams(rawQueryString)
  const isText = /^(text\/|application\/json)/.test(String(headers['content-type'])) && isUtf8(body)
  const event = {
    version: '2.0',
    routeKey: route?.routeKey,
    rawPath,
    rawQueryString,
    headers: Object.fromEntries(
      Object.entries(headers).map(([name, value]) => [name.toLowerCase(), [value].flat().join(',')]),
    ),
    queryStringParameters:
      query.size > 0
        ? Object.fromEntries([...query.keys()].map(name => [name, query.getAll(name).join(',')]))
        : undefined,
    pathParameters: route?.parameters,
    requestContext: { requestId: randomUUID(), domainName: headers.host, http: { method, path: rawPath } },
    body: body.length > 0 ? body.toString(isText ? 'utf8' : 'base64') : undefined,
    isBase64Encoded: body.length > 0 && !isText,
  }
  return { name: route?.name ?? '', event }
}

/** The headers that an HTTP API adds to an answer for a page of an allowed origin. */
export function corsHeaders(
  cors: Cors | undefined,
  { method, headers: { origin } }: HttpRequest,
): Record<string, string> {
  const allowed = cors?.AllowOrigins.find(pattern => pattern === '*' || pattern === origin)
  if (!cors || !origin || !allowed) return {}
  const preflight = method === 'OPTIONS' && {
    'access-control-allow-methods': cors.AllowMethods.join(),
    'access-control-allow-headers': cors.AllowHeaders.join(),
    'access-control-max-age': String(cors.MaxAge),
  }
  return {
    'access-control-allow-origin': allowed,
    'access-control-expose-headers': cors.ExposeHeaders.join(),
    ...preflight,
  }
}
