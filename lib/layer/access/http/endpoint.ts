import type { APIGatewayProxyEventV2 } from 'aws-lambda'
import { REQUEST_PARTS, requestSchemas, type RequestPart, type Route } from '../../../../schemas/route.js'
import type { Infer } from '../../../../schemas/schema.js'
import { lambda, type Handler } from '../../platform/handlers/handler.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { logFailure } from '../../platform/runtime/work.js'
import { invalidFields, Refusal } from '../../protocol/refusal.js'
import { authenticate, type Client } from '../clients/authenticate.js'
import { bodyBytes, parseJson } from './body.js'
import type { ValidatorAt } from './compile.js'
import { readInput } from './input.js'
import type { Problem } from './tolerance.js'

export type HttpEvent = APIGatewayProxyEventV2

export interface Reply {
  /** @default 200 */
  status?: number
  headers?: Record<string, string>
  /** Sent as JSON. */
  body?: unknown
  /** Sent as it is, in place of `body`. */
  text?: string
  /** The text is base64, and API Gateway sends its bytes. */
  isBase64Encoded?: boolean
}

export interface HttpResult {
  statusCode: number
  headers: Record<string, string>
  body: string
  isBase64Encoded?: boolean
}

export type HttpHandler = Handler<HttpEvent, HttpResult>

export type Request<R> = { [Part in RequestPart]: R extends Record<Part, infer S> ? Infer<S> : undefined } & {
  client: R extends { scope: string } ? Client : undefined
  event: HttpEvent
}

function saaapError({ status, code, message, details }: Refusal): Reply {
  return { status, body: { code, message, details } }
}

/** Turns replies and errors into HTTP. The log gets the route and the outcome, never the request. */
export function httpHandler(
  answer: (event: HttpEvent, runtime: Runtime) => Promise<Reply>,
  errorReply = saaapError,
): HttpHandler {
  return lambda(async (runtime, event) => {
    let refusal: Refusal | undefined
    const reply = await answer(event, runtime).catch((error: unknown) => {
      refusal =
        error instanceof Refusal ? error : new Refusal('internal', 'Something went wrong here. The outcome is unknown.')
      if (refusal.status === 500) logFailure(runtime, 'The request failed', error)
      return errorReply(refusal)
    })
    const { status: statusCode = 200, body, text = body === undefined ? '' : JSON.stringify(body) } = reply
    runtime.log.info('Answered', {
      route: event.routeKey,
      statusCode,
      code: refusal?.code,
      requestId: event.requestContext?.requestId,
    })
    const headers = {
      ...(text !== '' && { 'content-type': 'application/json; charset=utf-8' }),
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      ...(refusal?.status === 500 && refusal.code !== 'internal' && { 'retry-after': '1' }),
      ...reply.headers,
    }
    return { statusCode, headers, body: text, isBase64Encoded: reply.isBase64Encoded }
  })
}

const withoutEmpty = (values: Record<string, string | undefined> = {}): object =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => value))

const SOURCES: Record<RequestPart, (event: HttpEvent) => unknown> = {
  params: event => withoutEmpty(event.pathParameters),
  headers: event => withoutEmpty(event.headers),
  query: event => withoutEmpty(event.queryStringParameters),
  body: event => parseJson(bodyBytes(event.body, event.isBase64Encoded)),
}

interface Dialect {
  errorReply?: (refusal: Refusal) => Reply
  /** Sees the body before its schema does. */
  screenBody?: (body: unknown) => void
}

export type EndpointFactory<Routes> = <Name extends keyof Routes>(
  name: Name,
  answer: (request: Request<Routes[Name]>, runtime: Runtime) => Promise<Reply>,
) => HttpHandler

/** Makes handlers that authenticate, and read each part of the request, as their route says. */
export function endpoints<Routes extends Record<string, Route>>(
  routes: Routes,
  validatorAt: ValidatorAt,
  dialect: Dialect = {},
): EndpointFactory<Routes> {
  const schemas = requestSchemas(routes)
  return (name, answer) => {
    const route = routes[name] as Route
    const parts = REQUEST_PARTS.flatMap(part => {
      const schema = route[part]
      return schema ? { part, schema, validate: validatorAt(schemas.indexOf(schema)) } : []
    })
    return httpHandler(async (event, runtime) => {
      const request: Record<string, unknown> = {
        event,
        client: route.scope && (await authenticate(runtime, event.headers, route.scope)),
      }
      const problems: Problem[] = []
      for (const { part, schema, validate } of parts) {
        const source = SOURCES[part](event)
        if (part === 'body') dialect.screenBody?.(source)
        const input = readInput(schema, validate, source)
        request[part] = input.value
        problems.push(...input.problems)
      }
      if (problems.length > 0) throw invalidFields(problems)
      return answer(request as Request<Routes[typeof name]>, runtime)
    }, dialect.errorReply)
  }
}

/** Where callers reach this broker. */
export const publicUrl = (runtime: Runtime, event: HttpEvent): string =>
  runtime.settings.brokerUrl ?? `https://${event.requestContext.domainName}`
