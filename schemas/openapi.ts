import { ERRORS } from './errors.js'
import { ledgerError } from './ledger-resources.js'
import { ledgerRoutes } from './ledger-routes.js'
import { error } from './resources.js'
import type { Answer, Route } from './route.js'
import { routes } from './routes.js'
import type { Schema } from './schema.js'

export const allRoutes: Record<string, Route> = { ...routes, ...ledgerRoutes }
const isLedgerApi = ({ path }: Route): boolean => path.startsWith('/v1/')

export const INTRODUCTION =
  'A broker for consent micro-payments, settled on the XRP Ledger. To buy, stake, pay or consume: create an offer, ' +
  'sign it, and send it. Amounts are strings of digits, and times are Unix milliseconds.'

const PLACES = { params: 'path', headers: 'header', query: 'query' } as const

export interface Parameter {
  name: string
  in: (typeof PLACES)[keyof typeof PLACES]
  required: boolean
  schema: Schema
}

export const parametersOf = (route: Route): Parameter[] =>
  (['params', 'headers', 'query'] as const).flatMap(part =>
    Object.entries(route[part]?.properties ?? {}).map(([name, schema]) => ({
      name,
      in: PLACES[part],
      required: route[part]?.required?.includes(name) ?? false,
      schema,
    })),
  )

function response({ description, body, text, headers }: Answer): object {
  const content = {
    ...(body && { 'application/json': { schema: body } }),
    ...(text && { [text]: { schema: { type: 'string' } } }),
  }
  return {
    description,
    headers: headers && Object.fromEntries(headers.map(name => [name, { schema: { type: 'string' } }])),
    content: body || text ? content : undefined,
  }
}

function operation(name: string, route: Route): object {
  const body = route.body ?? route.lenientBody
  const failures = isLedgerApi(route) ? [400, 403, 404, 500, 502] : [400, 403, 404, 500]
  const failure = { $ref: `#/components/responses/${isLedgerApi(route) ? 'LedgerApiError' : 'Error'}` }
  return {
    operationId: name,
    summary: route.summary,
    description:
      route.scope && (route.scope === 'any' ? 'Needs client credentials.' : `Needs the scope \`${route.scope}\`.`),
    security: route.scope ? [{ accessToken: [], apiSecret: [] }] : [],
    parameters: parametersOf(route),
    requestBody: body && {
      required: true,
      content: {
        'application/json': { schema: body },
        ...(route.lenientBody && { 'application/x-ndjson': { schema: { type: 'string' } } }),
      },
    },
    responses: {
      ...Object.fromEntries(failures.map(status => [status, failure])),
      ...Object.fromEntries(Object.entries(route.answers).map(([status, answer]) => [status, response(answer)])),
    },
  }
}

/** Copies a tree, moving each titled schema to `components` and dropping the keywords that only the server reads. */
function hoist(value: unknown, components: Record<string, unknown>): unknown {
  if (Array.isArray(value)) return value.map(item => hoist(item, components))
  if (typeof value !== 'object' || value === null) return value
  const fields = Object.entries(value).filter(
    ([key, field]) => field !== undefined && key !== 'x-input' && key !== 'x-expected',
  )
  const copy = Object.fromEntries(fields.map(([key, field]) => [key, hoist(field, components)]))
  if (typeof copy.title !== 'string') return copy
  components[copy.title] ??= copy
  return { $ref: `#/components/schemas/${copy.title}` }
}

export function openApiDocument(): object {
  const paths: Record<string, object> = {}
  for (const [name, route] of Object.entries(allRoutes))
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: operation(name, route) }
  const errorTable = Object.entries(ERRORS).map(([code, [status, remedy]]) => `| \`${code}\` | ${status} | ${remedy} |`)
  const schemas = {}
  const responses = {
    Error: response({ description: 'A refusal or a failure. `code` is stable.', body: error }),
    LedgerApiError: response({ description: 'A refusal or a failure. `error` is the stable code.', body: ledgerError }),
  }
  const key = (name: string): object => ({ type: 'apiKey', in: 'header', name })
  return {
    openapi: '3.1.0',
    info: {
      title: 'saaap-broker',
      version: '1',
      license: { name: 'MIT', identifier: 'MIT' },
      description: [INTRODUCTION, '', '| error code | status | remedy |', '| --- | --- | --- |', ...errorTable].join(
        '\n',
      ),
    },
    paths: hoist(paths, schemas),
    components: {
      responses: hoist(responses, schemas),
      schemas,
      securitySchemes: { accessToken: key('x-access-token'), apiSecret: key('x-api-secret') },
    },
  }
}
