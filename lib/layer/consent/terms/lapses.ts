import type { Books } from '../../books/records/books.js'
import type { TermsCampaign } from '../../books/records/campaigns.js'
import type { Stored } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import type { Write } from '../../platform/store/writes.js'
import { isWithdrawnInHold } from '../../protocol/decision.js'
import { chunkRef } from '../campaigns/chunks.js'
import { dateOf, isReserved, unpack, type ChunkRecord } from '../campaigns/lines.js'
import { recordsOf, voidIfStopped, voidInChunk } from '../campaigns/voids.js'
import { consentRef } from '../events/records.js'

/** Whether a person has left within the hold after an opt-in. */
export async function isWithdrawn(
  reader: Reader,
  { oracleId, terms }: TermsCampaign,
  consent: string,
  date: number,
): Promise<boolean> {
  const timeline = terms.holdSeconds > 0 ? await reader.get(consentRef(oracleId, consent)) : undefined
  return isWithdrawnInHold(date, timeline?.optOuts ?? [], terms.holdSeconds)
}

async function lapsesIn(
  reader: Reader,
  campaign: TermsCampaign,
  stored: Stored<ChunkRecord>,
  now: number,
): Promise<Write[]> {
  const stopped = await voidIfStopped(reader, stored, now)
  if (stopped.length > 0 || campaign.terms.holdSeconds === 0) return stopped
  const optIns = unpack(stored).lines.filter(line => isReserved(line) && line.event === 'opt-in')
  const records = await recordsOf(reader, stored, optIns)
  const verdicts = await Promise.all(
    records.map(record => isWithdrawn(reader, campaign, record.consent, dateOf(stored, record))),
  )
  const withdrawn = records.filter((_, index) => verdicts[index])
  return withdrawn.length > 0 ? voidInChunk(stored, withdrawn, now, { state: 'withdrawn_in_hold' }) : []
}

/**
 * Voids what the operator has stopped in some chunks, and their reserved opt-ins that have been withdrawn. Returns the
 * chunks as they are once nothing is left to void.
 */
export async function withoutLapses(
  books: Books,
  campaign: TermsCampaign,
  ids: string[],
): Promise<Stored<ChunkRecord>[]> {
  const { runtime, store } = books
  const reader = new Reader(store)
  const chunks = await store.getExisting(ids.map(id => chunkRef(id)))
  const lapses = await Promise.all(chunks.map(stored => lapsesIn(reader, campaign, stored, runtime.now())))
  const changes = lapses.filter(writes => writes.length > 0)
  if (changes.length === 0) return chunks
  await store.writeEach(changes)
  return withoutLapses(books, campaign, ids)
}
