import { groupBy, uniq } from 'es-toolkit'
import type { RejectionResult } from '../../../../schemas/consents.js'
import { emitterRef } from '../../books/records/budgets.js'
import type { TermsCampaign } from '../../books/records/campaigns.js'
import { noteNews } from '../../books/records/news.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { absentOr, atMost } from '../../platform/store/conditions.js'
import type { Stored } from '../../platform/store/items.js'
import { storeOf } from '../../platform/store/store.js'
import { update } from '../../platform/store/writes.js'
import { mostRejected } from '../../protocol/decision.js'
import { Refusal } from '../../protocol/refusal.js'
import { chunkRef } from '../campaigns/chunks.js'
import { isReserved, isUndecided, unpack, type ChunkRecord, type Line } from '../campaigns/lines.js'
import { voidInChunk } from '../campaigns/voids.js'
import { eventRef, namesOf, type EventRecord } from '../events/records.js'

const notReserved = (message: string): Refusal => new Refusal('event_not_found', message)

/** Why a line cannot be rejected, whatever the emitter's share. */
function objectionToRejecting({ maturesAt = 0 }: ChunkRecord, line: Line, now: number): Refusal | undefined {
  if (line.paidBy || now >= maturesAt) return new Refusal('hold_over', 'The event has matured.')
  if (isUndecided(line)) return notReserved('The event is not decided yet. Try again in a minute.')
  return isReserved(line) ? undefined : notReserved(`Nothing is reserved for the event: ${line.state}.`)
}

/** Rejects events of one chunk, in the order given. Returns the refusals, by reference. */
async function rejectTogether(
  runtime: Runtime,
  { id, terms }: TermsCampaign,
  records: Stored<EventRecord>[],
  rejection: string,
): Promise<[string, Refusal][]> {
  const store = storeOf(runtime)
  const stored = (await store.get(chunkRef(records[0]?.chunk))) as Stored<ChunkRecord>
  const { address, lines } = unpack(stored)
  const { everReserved = 0n, rejected = 0n } = (address && (await store.get(emitterRef(id, address)))) || {}
  const [most, now] = [mostRejected(everReserved, terms.maxRejectedPercent), runtime.now()]
  const taken: Stored<EventRecord>[] = []
  const refusals: [string, Refusal][] = []
  for (const record of records) {
    const line = lines.find(({ reference }) => reference === namesOf(record).reference) as Line
    if (line.state === 'rejected') continue
    const isOver = rejected + BigInt(taken.length) >= most
    const tooMany = new Refusal('too_many_rejected', `The terms allow ${most} rejections for this emitter so far.`)
    const refusal = objectionToRejecting(stored, line, now) ?? (isOver ? tooMany : undefined)
    if (refusal) refusals.push([line.reference, refusal])
    else taken.push(record)
  }
  if (taken.length === 0) return refusals
  const count = BigInt(taken.length)
  const data = { campaign: id, count: taken.length, reason: rejection }
  await store.write(
    ...voidInChunk(stored, taken, now, { state: 'rejected', rejection }),
    update(emitterRef(id, address), { add: { rejected: count } }, absentOr(atMost('rejected', most - count))),
    noteNews(`${stored.id}#${stored.revision}`, now, { type: 'events.rejected', data, addresses: [address] }),
  )
  return refusals
}

export async function rejectEvents(
  runtime: Runtime,
  campaign: TermsCampaign,
  references: string[],
  reason: string,
): Promise<RejectionResult[]> {
  const store = storeOf(runtime)
  const found = await store.getExisting(uniq(references).map(reference => eventRef(campaign.oracleId, reference)))
  const records = found.filter(record => record.campaign === campaign.id && record.chunk)
  const refusals: [string, Refusal][] = []
  for (const group of Object.values(groupBy(records, ({ chunk }) => `chunk ${chunk}`)))
    refusals.push(...(await store.untilUncontested(() => rejectTogether(runtime, campaign, group, reason))))
  const [known, refused] = [new Set(records.map(record => namesOf(record).reference)), new Map(refusals)]
  return references.map(reference => {
    const refusal = known.has(reference)
      ? refused.get(reference)
      : notReserved('The campaign has reserved no such event.')
    return refusal ? { status: 'refused', code: refusal.code, message: refusal.message } : { status: 'rejected' }
  })
}
