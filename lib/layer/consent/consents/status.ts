import type { ConsentState, EventStatus } from '../../../../schemas/consents.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { Stored } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { storeOf } from '../../platform/store/store.js'
import { Refusal } from '../../protocol/refusal.js'
import { chunkRef } from '../campaigns/chunks.js'
import { standingOf } from '../campaigns/standing.js'
import { unpack } from '../campaigns/lines.js'
import { consentRef, eventRef, isStopped, namesOf, stopsRef, type EventRecord, type Stops } from '../events/records.js'
import { isUse, latestState, objectionTo } from '../events/timeline.js'

export async function readConsent(runtime: Runtime, oracleId: string, consent: string): Promise<ConsentState> {
  const state = latestState((await storeOf(runtime).get(consentRef(oracleId, consent))) ?? {})
  if (!state) throw new Refusal('consent_not_found', 'This client has recorded no opt-in or opt-out of that consent.')
  return { consent, ...state }
}

async function statusOf(reader: Reader, stops: Stops | undefined, record: Stored<EventRecord>): Promise<EventStatus> {
  const { consent, event, timestamp, campaign, chunk, publicKey, paidBy, isVoid } = record
  const { oracleId, reference } = namesOf(record)
  const stored = chunk ? await reader.get(chunkRef(chunk)) : undefined
  const line = stored && unpack(stored).lines.find(other => other.reference === reference)
  const described = { reference, consent, event, timestamp, campaign }
  if (stored && line) return { ...described, ...standingOf(stored, line, stops) }
  if (paidBy) return { ...described, status: 'paid', paidBy }
  if (isVoid || isStopped(stops, record)) return { ...described, status: 'void' }
  const isWithdrawn = publicKey && isUse(event) && objectionTo(record, await reader.get(consentRef(oracleId, consent)))
  return { ...described, status: publicKey && !isWithdrawn ? 'unpaid' : 'unpayable' }
}

/** Those that exist, in the order asked. */
export async function readEvents(runtime: Runtime, oracleId: string, references: string[]): Promise<EventStatus[]> {
  const store = storeOf(runtime)
  const reader = new Reader(store)
  const [stops, records] = await Promise.all([
    store.get(stopsRef(oracleId)),
    store.getExisting(references.map(reference => eventRef(oracleId, reference))),
  ])
  return Promise.all(records.map(record => statusOf(reader, stops, record)))
}
