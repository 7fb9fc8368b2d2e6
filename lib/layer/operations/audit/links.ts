import { uniq } from 'es-toolkit'
import pMap from 'p-map'
import type { Transaction } from '../../../../schemas/transaction.js'
import { agendaRef } from '../../books/records/budgets.js'
import { incomingRef } from '../../books/records/funding.js'
import type { Discrepancy } from '../../books/records/seal.js'
import { entryRef, transactionOf, type Entry } from '../../books/records/transactions.js'
import { listingRef, PHASES } from '../../consent/campaigns/chunk-lists.js'
import { chunkRef, waitingIn, waitingRef } from '../../consent/campaigns/chunks.js'
import { isUnderTerms, unpack, type ChunkRecord, type Line } from '../../consent/campaigns/lines.js'
import { eventsPaidBy } from '../../consent/campaigns/paid-events.js'
import { eventItems, eventRef } from '../../consent/events/records.js'
import type { Ref, Stored } from '../../platform/store/items.js'
import type { Reader } from '../../platform/store/reader.js'
import type { Store } from '../../platform/store/store.js'
import { matchesList } from '../../protocol/claims.js'
import { isCashOut, listsEvents, TRAITS } from '../../protocol/transaction.js'

const broken = ({ pk }: { pk: string }, message: string): Discrepancy[] => [{ kind: 'link', subject: pk, message }]

async function unlessStored(reader: Reader, holder: { pk: string }, name: string, id?: string): Promise<Discrepancy[]> {
  return id && !(await reader.get(entryRef(id))) ? broken(holder, `its ${name} ${id} is missing`) : []
}

/** Each pay, refund and payout must be the one that its cause names. */
async function checkCause(reader: Reader, transaction: Transaction): Promise<Discrepancy[]> {
  const { type, transactionId, contract } = transaction
  const [oracle] = contract.oracles
  const { paysFor, isOffered } = TRAITS[type]
  if (!oracle || listsEvents(type) || isCashOut(transaction) || (isOffered && paysFor !== 'one event')) return []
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

/** Each claim and award must be the one that its events name. It has no shared reader, since chunks are large. */
async function checkClaim(store: Store, entry: Stored<Entry>): Promise<Discrepancy[]> {
  const transaction = transactionOf(entry)
  return matchesList(transaction.contract.events, await eventsPaidBy(store, transaction))
    ? []
    : broken(entry, `its events do not all name it as their ${entry.type}`)
}

/** Each unpaid event of a staked campaign must wait where a claim will find it. */
async function checkWaiting(reader: Reader, stored: Stored<ChunkRecord>): Promise<Discrepancy[]> {
  const chunk = unpack(stored)
  const [should, has] = [waitingIn(chunk), await reader.get(waitingRef(chunk))]
  return should.count === (has?.count ?? 0n) && should.units === (has?.units ?? 0n)
    ? []
    : broken(stored, `has ${should.count} unpaid events for ${should.units} units, which is not what waits`)
}

/** Under terms, each must be where the job will find it. */
async function checkListed(reader: Reader, stored: Stored<ChunkRecord>): Promise<Discrepancy[]> {
  const chunk = unpack(stored)
  const check = async ([phase, isAt]: [string, (line: Line) => boolean]): Promise<Discrepancy[]> => {
    if (!chunk.lines.some(isAt)) return []
    const [listing, agenda] = await Promise.all([
      reader.get(listingRef(chunk, phase)),
      reader.get(agendaRef(chunk.campaign)),
    ])
    return listing && agenda?.queue ? [] : broken(stored, `has ${phase} events, but no job has it on its list`)
  }
  return (await Promise.all(Object.entries(PHASES).map(check))).flat()
}

async function checkChunk(reader: Reader, stored: Stored<ChunkRecord>): Promise<Discrepancy[]> {
  const payers = uniq(unpack(stored).lines.map(({ paidBy }) => paidBy))
  const found = await Promise.all([
    (isUnderTerms(stored) ? checkListed : checkWaiting)(reader, stored),
    ...payers.map(payer => unlessStored(reader, stored, 'claim or award', payer)),
  ])
  return found.flat()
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
