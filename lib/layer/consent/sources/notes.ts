import { uniq } from 'es-toolkit'
import { codeRef } from '../../books/records/budgets.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { storeOf } from '../../platform/store/store.js'
import { toId } from '../../protocol/bytes.js'
import { codesIn } from '../../protocol/codes.js'
import { hmacSha256 } from '../../protocol/crypto.js'
import { Refusal } from '../../protocol/refusal.js'
import { recordEvents } from '../consents/record.js'
import { consentRef } from '../events/records.js'
import type { ConsentNote, MoveNote, Note } from './message.js'
import { consentOf, noteMove, opaque } from './people.js'
import type { SourceRecord } from './records.js'

// A reference follows from what a message says, so a repeat is no new event.

export type Outcome = 'new' | 'new without a code' | 'repeat'

const MOST_CODES = 20

async function emitterKeyOf(
  runtime: Runtime,
  { campaign }: SourceRecord,
  texts: string[] = [],
): Promise<string | undefined> {
  const codes = uniq(texts.flatMap(codesIn)).slice(0, MOST_CODES)
  return (await storeOf(runtime).getExisting(codes.map(code => codeRef(campaign, code))))[0]?.publicKey
}

/** What tells it from the person's other events of its kind. An undated opt-out is new after each opt-in. */
async function occasionOf(runtime: Runtime, source: SourceRecord, note: ConsentNote, consent: string): Promise<string> {
  if (!note.isUndated) return `at ${note.timestamp}`
  if (note.messageId || note.event === 'opt-in') return `in ${note.messageId}`
  const timeline = await storeOf(runtime).get(consentRef(source.oracleId, consent))
  return `after ${timeline?.optIns?.findLast(time => time <= note.timestamp)}`
}

async function record(
  runtime: Runtime,
  source: SourceRecord,
  note: ConsentNote,
  consent: string,
  emitterKey?: string,
): Promise<Outcome> {
  const { campaign, oracleId, idSecret } = source
  const { event, timestamp, person } = note
  // A move that comes late changes a person's consent. Their opt-out must then count again, and their opt-in must not.
  const subject = event === 'opt-in' ? person : consent
  const reference = toId(
    hmacSha256(idSecret, `${event}\n${subject}\n${await occasionOf(runtime, source, note, consent)}`),
  )
  const [result] = await recordEvents(runtime, oracleId, [
    { reference, consent, event, timestamp, campaign, emitterKey, isFromSource: true },
  ])
  if (result instanceof Refusal && result.code !== 'reference_reused') throw result
  return result?.status === 'recorded' ? 'new' : 'repeat'
}

async function takeOptIn(runtime: Runtime, source: SourceRecord, note: ConsentNote): Promise<Outcome> {
  const [consent, emitterKey] = await Promise.all([
    consentOf(storeOf(runtime), note.person, note.timestamp),
    emitterKeyOf(runtime, source, note.codeTexts),
  ])
  const outcome = await record(runtime, source, note, consent, emitterKey)
  return outcome === 'new' && !emitterKey ? 'new without a code' : outcome
}

/** It looks for a move again after it has written, as a move looks for opt-outs after it has. So one finds the other. */
async function takeOptOut(runtime: Runtime, source: SourceRecord, note: ConsentNote): Promise<Outcome> {
  const find = (): Promise<string> => consentOf(storeOf(runtime), note.person, note.timestamp)
  const consent = await find()
  const outcome = await record(runtime, source, note, consent)
  return (await find()) === consent ? outcome : takeOptOut(runtime, source, note)
}

/** The opt-outs that came under the new address before the move did are the same person's. */
async function takeMove(
  runtime: Runtime,
  source: SourceRecord,
  { from, person, timestamp: since }: MoveNote,
): Promise<Outcome> {
  const store = storeOf(runtime)
  const isNew = await noteMove(store, person, { from, since })
  const { optOuts = [] } = (await store.get(consentRef(source.oracleId, person))) ?? {}
  for (const timestamp of optOuts.filter(time => time >= since))
    await takeOptOut(runtime, source, { event: 'opt-out', person, timestamp })
  return isNew ? 'new' : 'repeat'
}

export function takeNote(runtime: Runtime, source: SourceRecord, note: Note): Promise<Outcome> {
  const person = opaque(source.idSecret, note.person)
  if (note.event === 'move')
    return takeMove(runtime, source, { ...note, person, from: opaque(source.idSecret, note.from) })
  return (note.event === 'opt-in' ? takeOptIn : takeOptOut)(runtime, source, { ...note, person })
}
