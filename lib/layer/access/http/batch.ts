import { LIMITS } from '../../../../schemas/values.js'
import { invalidField, Refusal } from '../../protocol/refusal.js'
import { decodeText, parseJsonText } from './body.js'
import type { HttpEvent } from './endpoint.js'

const tooLarge = (what: string): Refusal => new Refusal('batch_too_large', `The batch has ${what}.`)

function parseLine(line: string): unknown {
  try {
    return parseJsonText(line)
  } catch (error) {
    return new Refusal((error as Refusal).code, (error as Refusal).message.replace('The body', 'The line'))
  }
}

function listIn(body: unknown): unknown[] {
  const { events, ...rest } = (Array.isArray(body) ? { events: body } : Object(body)) as Record<string, unknown>
  if (!Array.isArray(events) || Object.keys(rest).length > 0)
    throw invalidField('body', 'must be {"events": [...]} and no more, an array of events, or NDJSON')
  return events
}

function checkCount<T>(events: T[]): T[] {
  if (events.length > LIMITS.batchEvents) throw tooLarge(`${events.length} events; the limit is ${LIMITS.batchEvents}`)
  return events
}

/** The values of a batch, not yet checked. A line of NDJSON that cannot be read is its own refusal. */
export function readBatch({ body = '', isBase64Encoded }: HttpEvent): unknown[] {
  const bytes = Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8')
  if (bytes.length > LIMITS.batchBytes)
    throw tooLarge(`${bytes.length} bytes; the limit is 1 MB (${LIMITS.batchBytes})`)
  const text = decodeText(bytes).trim()
  const isLines = !/^\[|"events"\s*:/.test(text) && text.split('\n').some(line => /^\{.*\}$/.test(line.trim()))
  return isLines
    ? checkCount(text.split('\n').filter(line => line.trim())).map(parseLine)
    : checkCount(listIn(parseJsonText(text)))
}
