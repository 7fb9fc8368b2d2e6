import pMap from 'p-map'
import type { Claimable } from '../../../schemas/campaigns.js'
import { isUnpaid } from '../campaigns/chunks.js'
import { consentOracle } from '../protocol/builders.js'
import { priceOf } from '../protocol/formula.js'
import { groupBy } from '../runtime/lists.js'
import type { Runtime } from '../runtime/runtime.js'
import type { Stored } from '../store/items.js'
import type { QueuePosition } from '../store/queues.js'
import type { Reader } from '../store/reader.js'
import { storeOf } from '../store/store.js'
import { transactionOf, type Entry } from '../transactions/records.js'
import { consentsList, runningStakes } from '../transactions/stake-lists.js'
import {
  consentRef,
  eventItems,
  eventRef,
  isStopped,
  namesOf,
  stopsRef,
  unpaidQueue,
  type EventRecord,
} from './records.js'
import { isUse, objectionTo } from './timeline.js'

const PAGE = 100

type Payable = Claimable['events'][number]

async function isStillOwed(reader: Reader, record: Stored<EventRecord>): Promise<boolean> {
  const { oracleId } = namesOf(record)
  const [stops, timeline] = await Promise.all([
    reader.get(stopsRef(oracleId)),
    reader.get(consentRef(oracleId, record.consent)),
  ])
  return isUnpaid(record) && !isStopped(stops, record) && !(isUse(record.event) && objectionTo(record, timeline))
}

/** Spreads one consent's events over its stakes, so that as many as possible can be paid as they are listed. */
function withStakes(records: Stored<EventRecord>[], stakes: Entry[]): Payable[] {
  const sources = stakes.map(stake => ({
    stake,
    formula: transactionOf(stake).coins.formula ?? '',
    left: stake.remaining ?? 0n,
  }))
  return records.flatMap(record => {
    const { oracleId, reference } = namesOf(record)
    const { event } = record
    const able = sources
      .filter(({ stake }) => event !== 'oblivion::ar' || stake.oblivion === reference)
      .map(source => ({ source, price: priceOf(source.formula, event) ?? 0n }))
      .filter(({ source, price }) => price > 0n && price <= (source.stake.remaining ?? 0n))
    const chosen = able.find(({ source, price }) => price <= source.left) ?? able[0]
    if (!chosen) return []
    chosen.source.left -= chosen.price
    return [
      { oracle: consentOracle(oracleId, reference), event, stake: chosen.source.stake.id, units: String(chosen.price) },
    ]
  })
}

function positionAt(cursor: string): QueuePosition {
  const [due, oracleId = '', reference = ''] = cursor.split('.')
  return { ...eventRef(oracleId, reference), due: Number(due) }
}

/** Of the next hundred unpaid events outside campaigns, those that a stake can pay now. */
export async function payableEvents(
  runtime: Runtime,
  reader: Reader,
  address: string,
  cursor?: string,
): Promise<{ found: Payable[]; next?: string }> {
  const store = storeOf(runtime)
  const { items, next } = await store.queuePage(
    eventItems,
    unpaidQueue(address),
    PAGE,
    undefined,
    cursor ? positionAt(cursor) : undefined,
  )
  const isOwed = await Promise.all(items.map(record => isStillOwed(reader, record)))
  const byConsent = groupBy(
    items.filter((_, index) => isOwed[index]),
    record => consentsList(namesOf(record).oracleId, record.consent),
  )
  const found = await pMap(
    byConsent,
    async ([list, records]) => withStakes(records, await runningStakes(store, list, runtime.now())),
    { concurrency: 16 },
  )
  return { found: found.flat(), next: next && [next.due, namesOf(next).oracleId, namesOf(next).reference].join('.') }
}
