import { items, sortKey, type Ref } from '../../platform/store/items.js'
import { Store } from '../../platform/store/store.js'
import { insert, remove, type Write } from '../../platform/store/writes.js'
import { isChange } from '../events/timeline.js'
import { isReserved, isUndecided, type Chunk } from './lines.js'

/** Stands for a chunk on one of the lists of its campaign with terms. Each list is in the order of recording. */
export interface Listing {
  chunk: string
  address: string
  recordedAt: number
  /** How many opt-ins and opt-outs it has. Deciding writes an item for each. */
  changes: number
}

/** A chunk is on such a list while one of its lines is so. It is on its emitter's list for good. */
export const PHASES = { undecided: isUndecided, reserved: isReserved }
export type Phase = keyof typeof PHASES

const listings = items<Listing>('books', 'chunks')

export const positionOf = ({ recordedAt, id }: Pick<Chunk, 'recordedAt' | 'id'>): string =>
  `${sortKey(recordedAt)}.${id}`

/** @param list A phase, or an emitter's address. */
export const chunkList = (campaign: string, list: string): Ref<Listing> => listings(`${campaign}#${list}`)

export const listingRef = (chunk: Chunk, list: string): Ref<Listing> => ({
  ...chunkList(chunk.campaign, list),
  sk: positionOf(chunk),
})

function listing(chunk: Chunk, list: string): Write {
  const { id, address, recordedAt, lines } = chunk
  return insert(listingRef(chunk, list), { chunk: id, address, recordedAt, changes: lines.filter(isChange).length })
}

export const firstListings = (chunk: Chunk): Write[] => [listing(chunk, 'undecided'), listing(chunk, chunk.address)]

export const relistings = (before: Chunk, after: Chunk): Write[] =>
  Object.entries(PHASES).flatMap(([phase, isAt]) => {
    const [was, is] = [before.lines.some(isAt), after.lines.some(isAt)]
    if (was === is) return []
    return is ? listing(after, phase) : remove(listingRef(after, phase))
  })

/** The oldest chunks at a phase. */
export const chunksAt = (
  store: Store,
  campaign: string,
  phase: Phase,
  limit: number,
  recordedBy?: number,
): Promise<Listing[]> =>
  store.partition(chunkList(campaign, phase), ['0', `${recordedBy === undefined ? '' : sortKey(recordedBy)}~`], limit)
