import { sumBy, uniq } from 'es-toolkit'
import type { Books } from '../../books/records/books.js'
import { budgetRef, emitterRef } from '../../books/records/budgets.js'
import { onceRef, type TermsCampaign } from '../../books/records/campaigns.js'
import type { Stored } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { MAX_WRITES } from '../../platform/store/store.js'
import { chunksAt, type Listing } from '../campaigns/chunk-lists.js'
import { dateOf, isUndecided, unpack, type ChunkRecord } from '../campaigns/lines.js'
import { recordsOf } from '../campaigns/voids.js'
import { namesOf, type EventRecord } from '../events/records.js'
import { isChange } from '../events/timeline.js'
import { Decisions, type ChangeFacts, type Docket } from './decisions.js'
import { findTerms } from './find.js'
import { isWithdrawn, withoutLapses } from './lapses.js'

const CHUNKS_IN_A_TURN = 100
/** The items of a write besides its chunks': the budget, and news of it and of the monthly cap. */
const SHARED_ITEMS = 3
/** The chunk, its two listings, the emitter, its party, and news of its cap. */
const ITEMS_OF_A_CHUNK = 6

async function readDocket(reader: Reader, campaign: TermsCampaign, stored: Stored<ChunkRecord>): Promise<Docket> {
  const factsOf = async (record: Stored<EventRecord>): Promise<[string, ChangeFacts]> => {
    const { consent, event } = record
    const [once, optIn, hasLeft] = await Promise.all([
      reader.get(onceRef(campaign.id, record)),
      reader.get(onceRef(campaign.id, { consent, event: 'opt-in' })),
      event === 'opt-in' && isWithdrawn(reader, campaign, consent, dateOf(stored, record)),
    ])
    return [namesOf(record).reference, { consent, once, optIn, isWithdrawn: hasLeft }]
  }
  const [records, emitter] = await Promise.all([
    recordsOf(reader, stored, unpack(stored).lines.filter(isUndecided).filter(isChange)),
    stored.address ? reader.get(emitterRef(campaign.id, stored.address)) : undefined,
  ])
  return { stored, emitter, changes: new Map(await Promise.all(records.map(factsOf))) }
}

/** The chunks with a reserved opt-in that one of the dockets' events may show to be withdrawn. */
const chunksInDoubt = (dockets: Docket[]): string[] =>
  uniq(
    dockets.flatMap(({ changes }) =>
      [...changes.values()].flatMap(({ optIn }) => (optIn?.isVoid ? [] : (optIn?.chunk ?? []))),
    ),
  )

async function decideTogether(books: Books, id: string, listed: Listing[], isPatient: boolean): Promise<void> {
  const { runtime, store } = books
  // The budget is read first: whatever changes the rest changes it too, and so cancels the write.
  const budget = await store.get(budgetRef(id))
  const reader = new Reader(store)
  const campaign = await findTerms(reader, id)
  const chunks = await withoutLapses(
    books,
    campaign,
    listed.map(({ chunk }) => chunk),
  )
  const dockets = await Promise.all(chunks.map(stored => readDocket(reader, campaign, stored)))
  if (campaign.terms.holdSeconds > 0) await withoutLapses(books, campaign, chunksInDoubt(dockets))
  const decisions = new Decisions(campaign, budget, runtime.now())
  for (const docket of dockets) decisions.decide(docket, isPatient)
  const writes = decisions.writes()
  if (writes.length > 0) await store.write(...writes)
}

/** As many chunks as fit one atomic write, in their order. */
function inWrites(listed: Listing[]): Listing[][] {
  const groups: Listing[][] = []
  const itemsOf = (group: Listing[]): number => SHARED_ITEMS + sumBy(group, ({ changes }) => ITEMS_OF_A_CHUNK + changes)
  for (const listing of listed) {
    const last = groups.at(-1)
    if (last && itemsOf([...last, listing]) <= MAX_WRITES) last.push(listing)
    else groups.push([listing])
  }
  return groups
}

/** Decides a campaign's oldest undecided events. True if more may wait. */
export async function decideSome(books: Books, id: string): Promise<boolean> {
  const { store } = books
  const oldest = await chunksAt(store, id, 'undecided', CHUNKS_IN_A_TURN)
  const last = oldest.at(-1)
  if (!last) return false
  const isFull = oldest.length === CHUNKS_IN_A_TURN
  // Chunks that were recorded in one write are decided in one turn.
  const listed = isFull ? await chunksAt(store, id, 'undecided', Infinity, last.recordedAt) : oldest
  const decideAll = async (some: Listing[], isPatient: boolean): Promise<void> => {
    for (const group of inWrites(some)) await store.untilUncontested(() => decideTogether(books, id, group, isPatient))
  }
  await decideAll(listed, listed.length > 1)
  const ids = new Set(listed.map(({ chunk }) => chunk))
  const left = listed.length > 1 ? await chunksAt(store, id, 'undecided', Infinity, last.recordedAt) : []
  await decideAll(
    left.filter(({ chunk }) => ids.has(chunk)),
    false,
  )
  return isFull
}
