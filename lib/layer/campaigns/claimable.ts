import type { Claimable } from '../../../schemas/campaigns.js'
import { payableEvents } from '../consents/payable.js'
import { stopsRef } from '../consents/records.js'
import { sum } from '../protocol/amounts.js'
import type { Runtime } from '../runtime/runtime.js'
import { Reader } from '../store/reader.js'
import { storeOf } from '../store/store.js'
import { campaignsList, runningStakes } from '../transactions/stake-lists.js'
import { namedBy, waitingFor, waitingItems } from './chunks.js'
import { findCampaign } from './select.js'
import { remainingOf } from './summary.js'

const CAMPAIGNS_TO_A_PAGE = 25
/** A page ends with the campaign that brings it to this many chunks. */
const CHUNKS_TO_A_PAGE = 10_000

async function campaignsAfter(
  runtime: Runtime,
  reader: Reader,
  address: string,
  after: string,
): Promise<{ found: Claimable['campaigns']; next?: string }> {
  const store = storeOf(runtime)
  const found: Claimable['campaigns'] = []
  for (let seen = 0, chunks = 0; ; seen++) {
    const [first] = await store.partition(waitingItems(address), [`${after}#~`, '~'], 1)
    if (!first) return { found }
    if (seen === CAMPAIGNS_TO_A_PAGE || chunks >= CHUNKS_TO_A_PAGE) return { found, next: after }
    const { id, oracleId } = await findCampaign(reader, namedBy(first).campaign)
    const [waiting, stakes] = await Promise.all([
      reader.get(stopsRef(oracleId)).then(stops => waitingFor(store, address, id, stops)),
      runningStakes(store, campaignsList(id), runtime.now()),
    ])
    const [count, units] = [sum(waiting.map(item => item.count)), sum(waiting.map(item => item.units))]
    if (count > 0n)
      found.push({ campaign: id, count: Number(count), units: String(units), remaining: String(remainingOf(stakes)) })
    chunks += waiting.length
    after = id
  }
}

/** The cursor has a part for the campaigns and one for the single events. An empty part is at its end. */
export async function readClaimable(runtime: Runtime, address: string, cursor?: string): Promise<Claimable> {
  const reader = new Reader(storeOf(runtime))
  const [afterCampaign, afterEvent] = cursor?.split('_') ?? []
  const [campaigns, events] = await Promise.all([
    afterCampaign === '' ? undefined : campaignsAfter(runtime, reader, address, afterCampaign ?? ''),
    afterEvent === '' ? undefined : payableEvents(runtime, reader, address, afterEvent),
  ])
  const next = `${campaigns?.next ?? ''}_${events?.next ?? ''}`
  return { campaigns: campaigns?.found ?? [], events: events?.found ?? [], cursor: next === '_' ? null : next }
}
