import type { CampaignEvent, EventsPage } from '../../../../schemas/consents.js'
import type { Stored } from '../../platform/store/items.js'
import { queueQuery } from '../../platform/store/queues.js'
import { Store } from '../../platform/store/store.js'
import { chunkList, positionOf } from '../campaigns/chunk-lists.js'
import { chunkRef } from '../campaigns/chunks.js'
import { standingOf } from '../campaigns/standing.js'
import { unpack, type Chunk, type ChunkRecord } from '../campaigns/lines.js'
import { stopsRef, type Stops } from '../events/records.js'
import { findTerms } from './find.js'

/** A page ends with the chunk that brings it to this many events. */
const PAGE = 100
const CHUNKS_READ = 25

type Position = Pick<Chunk, 'recordedAt' | 'id'>

function latestOfCampaign(store: Store, campaign: string, before?: Position): Promise<Stored<ChunkRecord>[]> {
  const after = before && { ...chunkRef(before.id), due: before.recordedAt }
  return store.lookUp(
    chunkRef,
    { ...queueQuery(`chunks#${campaign}`, undefined, after), ScanIndexForward: false },
    CHUNKS_READ,
  )
}

async function latestOfEmitter(
  store: Store,
  campaign: string,
  address: string,
  before?: Position,
): Promise<Stored<ChunkRecord>[]> {
  const range: [string, string] = ['0', before ? positionOf(before) : '~']
  const listed = await store.partition(chunkList(campaign, address), range, CHUNKS_READ + 1, { descending: true })
  const ids = listed.map(listing => listing.chunk).filter(id => id !== before?.id)
  return store.getExisting(ids.slice(0, CHUNKS_READ).map(id => chunkRef(id)))
}

function eventsIn(stored: ChunkRecord, stops: Stops | undefined): CampaignEvent[] {
  return unpack(stored)
    .lines.toReversed()
    .map(line => {
      const { reference, event, timestamp, rejection } = line
      return {
        reference,
        event,
        timestamp,
        ...standingOf(stored, line, stops),
        emitter: stored.address || undefined,
        rejection,
      }
    })
}

/** The latest to be recorded first. The depositor gets all, and any other address its own. */
export async function listEvents(store: Store, address: string, id: string, cursor?: string): Promise<EventsPage> {
  const { depositor, oracleId } = await findTerms(store, id)
  const stops = await store.get(stopsRef(oracleId))
  const [recordedAt, chunkId] = cursor?.split('.') ?? []
  let before = chunkId ? { recordedAt: Number(recordedAt), id: chunkId } : undefined
  const events: CampaignEvent[] = []
  for (;;) {
    const chunks = await (address === depositor
      ? latestOfCampaign(store, id, before)
      : latestOfEmitter(store, id, address, before))
    for (const stored of chunks) {
      if (before && events.length >= PAGE) return { events, cursor: positionOf(before) }
      events.push(...eventsIn(stored, stops))
      before = stored
    }
    if (chunks.length < CHUNKS_READ) return { events, cursor: null }
  }
}
