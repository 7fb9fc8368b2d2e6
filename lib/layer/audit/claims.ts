import { chunkRef, namedBy, unpack, waitingIn } from '../campaigns/chunks.js'
import { mergedLines, parseSpan } from '../campaigns/spans.js'
import { namesOf } from '../consents/records.js'
import { matchesList } from '../protocol/claims.js'
import { entryRef } from '../transactions/records.js'
import type { Discrepancy, Snapshot } from './snapshot.js'

/** Each claim must be the one that its events name, and each unpaid event must wait where a claim will find it. */
export function* wrongClaims({ entries, items, events, chunks: stored, waiting }: Snapshot): Generator<Discrepancy> {
  const found = ({ pk }: { pk: string }, message: string): Discrepancy => ({ kind: 'link', subject: pk, message })
  const chunks = new Map(stored.map(chunk => [chunk.id, unpack(chunk)]))
  const markers = new Map(waiting.map(item => [namedBy(item).chunk, item]))
  for (const chunk of chunks.values()) {
    const [should, has] = [waitingIn(chunk), markers.get(chunk.id)]
    if (should.count !== (has?.count ?? 0n) || should.units !== (has?.units ?? 0n))
      yield found(
        chunkRef(chunk.id),
        `has ${should.count} unpaid events for ${should.units} units, which is not what waits`,
      )
    for (const claim of new Set(chunk.lines.flatMap(({ paidBy }) => paidBy ?? [])))
      if (!items.has(entryRef(claim).pk)) yield found(chunkRef(chunk.id), `its claim ${claim} is missing`)
  }
  for (const { id, pk, signed } of entries.filter(({ type }) => type === 'claim')) {
    const own = (signed.contract.events?.chunks ?? []).flatMap(span => chunks.get(parseSpan(span).chunk) ?? [])
    if (
      !matchesList(
        signed.contract.events,
        mergedLines(own).filter(({ paidBy }) => paidBy === id),
      )
    )
      yield found({ pk }, 'its events do not all name it as their claim')
  }
  for (const event of events) {
    const { reference } = namesOf(event)
    if (event.chunk && !chunks.get(event.chunk)?.lines.some(line => line.reference === reference))
      yield found(event, 'its chunk does not list it')
  }
}
