import type { ListedEvent } from '../../../../schemas/transaction.js'
import { EVENTS, type ConsentEvent } from '../../../../schemas/values.js'
import { unchanged } from '../../platform/store/conditions.js'
import { items, sortKey, type Queued, type Ref, type Stored } from '../../platform/store/items.js'
import { insert, remove, update, type Write } from '../../platform/store/writes.js'
import { sum } from '../../protocol/amounts.js'
import { countByKind } from '../../protocol/claims.js'
import { parsePrices } from '../../protocol/formula.js'
import { inTimeOrder } from '../events/timeline.js'

/** An event in a chunk. */
export interface Line extends ListedEvent {
  timestamp: number
  paidBy?: string
  isVoid?: boolean
}

/**
 * Payable events of one campaign and emitter that were recorded in one write, oldest first. The chunk alone says
 * whether each is paid, so that a claim changes a few chunks and none of its events.
 */
export interface Chunk {
  id: string
  campaign: string
  oracleId: string
  formula: string
  address: string
  recordedAt: number
  lines: Line[]
}

export interface ChunkRecord extends Omit<Chunk, 'lines'> {
  /** JSON of `Packed`. Writes are paid for by size. */
  packed: string
}

/** The claims that have paid some lines, and for each line its kind's number and its claim's, or -1 if it is void. */
type Packed = [claims: string[], lines: [reference: string, kind: number, timestamp: number, state?: number][]]
const VOID = -1

/** Stands for a chunk while it has unpaid events. An emitter's are in one partition, by campaign and then by age, and a campaign's on one queue. */
export interface Waiting extends Queued<`waiting#${string}`> {
  count: bigint
  units: bigint
  recordedAt: number
  /** These two are missing on 0.2.0's, until a migration adds them. */
  kinds?: Partial<Record<ConsentEvent, number>>
  oracleId?: string
}

export const chunkRef = items<ChunkRecord>('books', 'chunk')
export const waitingItems = items<Waiting>('books', 'waiting')

export const waitingRef = ({ id, campaign, address, lines }: Chunk): Ref<Waiting> =>
  waitingItems(address, `${campaign}#${sortKey(lines[0]?.timestamp ?? 0)}#${id}`)

export function namedBy({ sk }: Stored<Waiting>): { campaign: string; chunk: string } {
  const [campaign = '', , chunk = ''] = sk.split('#')
  return { campaign, chunk }
}

export const isUnpaid = ({ paidBy, isVoid }: Pick<Line, 'paidBy' | 'isVoid'>): boolean => !paidBy && !isVoid

function pack(lines: Line[]): string {
  const claims = [...new Set(lines.flatMap(({ paidBy }) => paidBy ?? []))]
  const packLine = ({ reference, event, timestamp, paidBy, isVoid }: Line): Packed[1][number] => {
    const line: [string, number, number] = [reference, EVENTS.indexOf(event), timestamp]
    return paidBy ? [...line, claims.indexOf(paidBy)] : isVoid ? [...line, VOID] : line
  }
  return JSON.stringify([claims, lines.map(packLine)] satisfies Packed)
}

export function unpack({ packed, ...chunk }: ChunkRecord): Chunk {
  const [claims, lines] = JSON.parse(packed) as Packed
  return {
    ...chunk,
    lines: lines.map(([reference, kind, timestamp, state]) => ({
      reference,
      event: EVENTS[kind] as ConsentEvent,
      timestamp,
      paidBy: state === undefined ? undefined : claims[state],
      isVoid: state === VOID,
    })),
  }
}

export function waitingIn({ lines, formula, recordedAt, oracleId }: Chunk): Waiting {
  const [unpaid, prices] = [lines.filter(isUnpaid), parsePrices(formula)]
  const units = sum(unpaid.map(({ event }) => prices.get(event) ?? 0n))
  return { count: BigInt(unpaid.length), units, kinds: countByKind(unpaid), recordedAt, oracleId }
}

export function newChunk(unsorted: Chunk): Write[] {
  const chunk = { ...unsorted, lines: unsorted.lines.toSorted(inTimeOrder) }
  const { lines, ...fields } = chunk
  return [
    insert(chunkRef(chunk.id), { ...fields, packed: pack(lines) }),
    insert(waitingRef(chunk), { ...waitingIn(chunk), queue: `waiting#${chunk.campaign}`, due: chunk.recordedAt }),
  ]
}

/** It fails if the chunk has changed since it was read, which is what keeps an event from being paid twice. */
export function changeChunk(stored: Stored<ChunkRecord>, change: (line: Line, position: number) => Line): Write[] {
  const before = unpack(stored)
  const chunk = { ...before, lines: before.lines.map(change) }
  const waiting = waitingIn(chunk)
  return [
    update(chunkRef(chunk.id), { set: { packed: pack(chunk.lines) } }, unchanged(stored)),
    waiting.count > 0n ? update(waitingRef(chunk), { set: waiting }) : remove(waitingRef(chunk)),
  ]
}
