import { uniq } from 'es-toolkit'
import type { UnpayableReason, VoidReason } from '../../../../schemas/consents.js'
import type { ListedEvent } from '../../../../schemas/transaction.js'
import { EVENTS, type ConsentEvent } from '../../../../schemas/values.js'
import type { Queued } from '../../platform/store/items.js'

/** An event in a chunk. */
export interface Line extends ListedEvent {
  timestamp: number
  paidBy?: string
  /** Until it is paid. A staked campaign knows only `voided`. Under terms, a line without one is undecided. */
  state?: 'reserved' | VoidReason | UnpayableReason
  /** The depositor's words, if it was rejected. */
  rejection?: string
}

/**
 * Events of one campaign and emitter that were recorded in one write, oldest first. The chunk alone says what has
 * become of each, so that a claim or an award changes a few chunks and none of its events.
 */
export interface Chunk {
  id: string
  campaign: string
  oracleId: string
  formula: string
  /** Under terms, it is empty for opt-outs that name no emitter. */
  address: string
  recordedAt: number
  /** Only under terms. */
  maturesAt?: number
  lines: Line[]
}

export interface ChunkRecord extends Omit<Chunk, 'lines'>, Queued<`chunks#${string}`> {
  /** JSON of `Packed`. Writes are paid for by size. */
  packed: string
}

/** A line's `fate` is the position in `texts` of what paid it, or below zero, its state. Its `rejection` is such a position too. */
type Packed = [texts: string[], lines: PackedLine[]]
type PackedLine = [reference: string, kind: number, timestamp: number, fate?: number, rejection?: number]

/** Stored as -1, -2 and so on, so a new one goes at the end. */
const PACKED_STATES: Line['state'][] = [
  'voided',
  'reserved',
  'rejected',
  'withdrawn_in_hold',
  'no_price',
  'before_start',
  'campaign_paused',
  'campaign_closed',
  'not_approved',
  'repeat',
  'no_opt_in',
  'over_cap',
  'no_budget',
]

export function pack(lines: Line[]): string {
  const texts = uniq(lines.flatMap(({ paidBy, rejection }) => paidBy ?? rejection ?? []))
  const packLine = ({ reference, event, timestamp, paidBy, state, rejection }: Line): PackedLine => {
    const line: [string, number, number] = [reference, EVENTS.indexOf(event), timestamp]
    if (paidBy) return [...line, texts.indexOf(paidBy)]
    if (!state) return line
    const fate = -1 - PACKED_STATES.indexOf(state)
    return rejection ? [...line, fate, texts.indexOf(rejection)] : [...line, fate]
  }
  return JSON.stringify([texts, lines.map(packLine)] satisfies Packed)
}

export function unpack({ packed, ...chunk }: ChunkRecord): Chunk {
  const [texts, lines] = JSON.parse(packed) as Packed
  return {
    ...chunk,
    lines: lines.map(([reference, kind, timestamp, fate = NaN, rejection = NaN]) => ({
      reference,
      event: EVENTS[kind] as ConsentEvent,
      timestamp,
      paidBy: texts[fate],
      state: PACKED_STATES[-1 - fate],
      rejection: texts[rejection],
    })),
  }
}

export const isReserved = ({ paidBy, state }: Line): boolean => !paidBy && state === 'reserved'

export const isUndecided = ({ paidBy, state }: Line): boolean => !paidBy && !state

/** For a line or an event: it is not paid, and still can be. */
export const isUnpaid = ({ paidBy, state, isVoid }: Pick<Line, 'paidBy' | 'state'> & { isVoid?: boolean }): boolean =>
  !paidBy && !isVoid && (!state || state === 'reserved')

/** What the rules of terms take as an event's date. One that is dated ahead counts from its recording. */
export const dateOf = ({ recordedAt }: Pick<Chunk, 'recordedAt'>, { timestamp }: Pick<Line, 'timestamp'>): number =>
  Math.min(timestamp, recordedAt)

export const isUnderTerms = ({ maturesAt }: Pick<Chunk, 'maturesAt'>): boolean => maturesAt !== undefined
