import type { VoidReason } from '../../../../schemas/consents.js'
import { wake } from '../../books/records/budgets.js'
import { onceRef } from '../../books/records/campaigns.js'
import type { Stored } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { remove, update, type Write } from '../../platform/store/writes.js'
import { eventRef, isStopped, namesOf, stopsRef, type EventRecord } from '../events/records.js'
import { isChange } from '../events/timeline.js'
import { changeChunk } from './chunks.js'
import { isReserved, isUnderTerms, isUnpaid, unpack, type Chunk, type ChunkRecord, type Line } from './lines.js'

/**
 * Voids unpaid events of one chunk. The campaign may then pay another opt-in or opt-out in place of one that its
 * platform took back, but not in place of one that was rejected or withdrawn: the emitter would only send it again.
 */
export function voidInChunk(
  stored: Stored<ChunkRecord>,
  records: Stored<EventRecord>[],
  now: number,
  verdict: { state: VoidReason; rejection?: string } = { state: 'voided' },
): Write[] {
  const references = new Set(records.map(record => namesOf(record).reference))
  // Under terms, an event is noted as the one of its kind only when it is reserved.
  const noted = new Set(
    unpack(stored)
      .lines.filter(isUnderTerms(stored) ? isReserved : isUnpaid)
      .map(({ reference }) => reference),
  )
  const onces = records
    .filter(record => isChange(record) && noted.has(namesOf(record).reference))
    .map(record => onceRef(stored.campaign, record))
  return [
    ...changeChunk(stored, line => (references.has(line.reference) ? { ...line, ...verdict } : line)),
    ...onces.map(ref => (verdict.state === 'voided' ? remove(ref) : update(ref, { set: { isVoid: true } }))),
    // What is freed after a closing goes back to the credit.
    ...(isUnderTerms(stored) ? [wake(stored.campaign, now)] : []),
  ]
}

export async function recordsOf(
  reader: Reader,
  { oracleId }: Pick<Chunk, 'oracleId'>,
  lines: Line[],
): Promise<Stored<EventRecord>[]> {
  const records = await Promise.all(lines.map(({ reference }) => reader.get(eventRef(oracleId, reference))))
  return records.filter(record => record !== undefined)
}

/** Voids what is unpaid in a chunk, if the operator has stopped it. */
export async function voidIfStopped(reader: Reader, stored: Stored<ChunkRecord>, now: number): Promise<Write[]> {
  if (!isStopped(await reader.get(stopsRef(stored.oracleId)), stored)) return []
  const records = await recordsOf(reader, stored, unpack(stored).lines.filter(isUnpaid))
  return records.length > 0 ? voidInChunk(stored, records, now) : []
}
