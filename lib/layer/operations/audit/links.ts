import pMap from 'p-map'
import type { Transaction } from '../../../../schemas/transaction.js'
import { incomingRef } from '../../books/records/funding.js'
import type { Discrepancy } from '../../books/records/seal.js'
import { entryRef, transactionOf, type Entry } from '../../books/records/transactions.js'
import { chunkRef, unpack, waitingIn, waitingRef, type ChunkRecord } from '../../consent/campaigns/chunks.js'
import { mergedLines, parseSpan } from '../../consent/campaigns/spans.js'
import { eventItems, eventRef } from '../../consent/events/records.js'
import type { Ref, Stored } from '../../platform/store/items.js'
import type { Reader } from '../../platform/store/reader.js'
import type { Store } from '../../platform/store/store.js'
import { matchesList } from '../../protocol/claims.js'
import { listsEvents, TRAITS } from '../../protocol/transaction.js'

const broken = ({ pk }: { pk: string }, message: string): Discrepancy[] => [{ kind: 'link', subject: pk, message }]

async function unlessStored(reader: Reader, holder: { pk: string }, name: string, id?: string): Promise<Discrepancy[]> {
  return id && !(await reader.get(entryRef(id))) ? broken(holder, `its ${name} ${id} is missing`) : []
}

/** Each pay, refund and payout must be the one that its cause names. */
async function checkCause(reader: Reader, { type, transactionId, contract }: Transaction): Promise<Discrepancy[]> {
  const [oracle] = contract.oracles
  const { paysFor, isOffered } = TRAITS[type]
  if (!oracle || (isOffered && paysFor !== 'one event')) return []
  const ref: Ref<{ paidBy?: string; followUp?: string; refundId?: string }> = paysFor
    ? eventRef(oracle.brokerId, oracle.reference)
    : contract.output
      ? entryRef(oracle.reference)
      : incomingRef(oracle.reference.toUpperCase())
  const cause = await reader.get(ref)
  return (cause?.paidBy ?? cause?.followUp ?? cause?.refundId) === transactionId
    ? []
    : broken(ref, `does not name the ${type} ${transactionId} that draws on it`)
}

/** Each claim must be the one that its events name. It has a reader of its own, since chunks are large. */
async function checkClaim(store: Store, entry: Stored<Entry>): Promise<Discrepancy[]> {
  const { events } = transactionOf(entry).contract
  const chunks = await store.getExisting((events?.chunks ?? []).map(span => chunkRef(parseSpan(span).chunk)))
  const paid = mergedLines(chunks.map(unpack)).filter(({ paidBy }) => paidBy === entry.id)
  return matchesList(events, paid) ? [] : broken(entry, 'its events do not all name it as their claim')
}

/** Each unpaid event must wait where a claim will find it. */
async function checkChunk(reader: Reader, stored: Stored<ChunkRecord>): Promise<Discrepancy[]> {
  const chunk = unpack(stored)
  const [should, has] = [waitingIn(chunk), await reader.get(waitingRef(chunk))]
  const claims = [...new Set(chunk.lines.map(({ paidBy }) => paidBy))]
  const missing = (await Promise.all(claims.map(claim => unlessStored(reader, stored, 'claim', claim)))).flat()
  const isWaiting = should.count === (has?.count ?? 0n) && should.units === (has?.units ?? 0n)
  return isWaiting
    ? missing
    : [
        ...broken(stored, `has ${should.count} unpaid events for ${should.units} units, which is not what waits`),
        ...missing,
      ]
}

/** What contradicts each other among a page of the books and the items that it names. */
export async function brokenLinks(store: Store, reader: Reader, page: Stored<unknown>[]): Promise<Discrepancy[]> {
  const entries = page.filter(entryRef.has)
  const found = await Promise.all([
    ...entries.flatMap(entry => [
      unlessStored(reader, entry, 'follow-up', entry.followUp),
      checkCause(reader, transactionOf(entry)),
    ]),
    ...page.filter(eventItems.has).map(event => unlessStored(reader, event, 'pay', event.paidBy)),
    ...page.filter(chunkRef.has).map(chunk => checkChunk(reader, chunk)),
  ])
  const claims = await pMap(
    entries.filter(({ type }) => listsEvents(type)),
    claim => checkClaim(store, claim),
    { concurrency: 4 },
  )
  return [...found, ...claims].flat()
}
