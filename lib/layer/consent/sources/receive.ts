import type { Source, SourceReceipt } from '../../../../schemas/sources.js'
import { bodyBytes } from '../../access/http/body.js'
import type { HttpEvent } from '../../access/http/endpoint.js'
import { Cache } from '../../platform/runtime/cache.js'
import { perRuntime, type Runtime } from '../../platform/runtime/runtime.js'
import { storeOf } from '../../platform/store/store.js'
import { update, type Write } from '../../platform/store/writes.js'
import { Refusal } from '../../protocol/refusal.js'
import { SECOND } from '../../protocol/time.js'
import { ghost } from './ghost.js'
import { json } from './json.js'
import { mailchimp } from './mailchimp.js'
import type { SourceKind } from './message.js'
import { takeNote, type Outcome } from './notes.js'
import { activityRef, findSource, idOfToken, secretOf, type SourceRecord } from './records.js'

const KINDS: Record<Source['kind'], SourceKind> = { mailchimp, ghost, json }

/** A flood of bad messages makes few writes. */
const notedRefusals = perRuntime(runtime => new Cache<void>(runtime, 10 * SECOND))

/** The counts are for people. One that is lost must not make the tool take a stored message for failed. */
const noteActivity = (runtime: Runtime, write: Write): Promise<void> =>
  storeOf(runtime)
    .updateLoosely(write)
    .catch(({ name }: Error) => runtime.log.warn('Could not count a source’s message', { reason: name }))

async function take(runtime: Runtime, source: SourceRecord, event: HttpEvent): Promise<Outcome[]> {
  if (source.disabled) throw new Refusal('source_disabled', 'This source is disabled.')
  const body = bodyBytes(event.body, event.isBase64Encoded)
  const message = { headers: event.headers, body, secret: secretOf(source), field: source.field, now: runtime.now() }
  const outcomes: Outcome[] = []
  for (const note of KINDS[source.kind](message)) outcomes.push(await takeNote(runtime, source, note))
  return outcomes
}

export const sourceAt = (runtime: Runtime, event: HttpEvent): Promise<SourceRecord> =>
  findSource(storeOf(runtime), idOfToken(event.pathParameters?.token ?? ''))

/** Returns only once all that the message says is stored. */
export async function receive(runtime: Runtime, event: HttpEvent): Promise<SourceReceipt> {
  const source = await sourceAt(runtime, event)
  const ref = activityRef(source.id)
  const outcomes = await take(runtime, source, event).catch(async (error: unknown) => {
    if (!(error instanceof Refusal)) throw error
    const lastRefusal = { time: runtime.now(), code: error.code, message: error.message }
    await notedRefusals(runtime).get(`${source.id} ${error.code}`, () =>
      noteActivity(runtime, update(ref, { set: { lastRefusal } })),
    )
    throw error
  })
  if (outcomes.every(outcome => outcome === 'repeat')) {
    await noteActivity(runtime, update(ref, { add: { ignored: 1n } }))
    return { status: outcomes.length > 0 ? 'repeat' : 'ignored' }
  }
  const add = { taken: 1n, withoutCode: outcomes.includes('new without a code') ? 1n : 0n }
  await noteActivity(runtime, update(ref, { add, set: { lastEventAt: runtime.now() } }))
  return { status: 'taken' }
}
