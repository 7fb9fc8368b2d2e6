import type { Books } from '../books/books.js'
import { stopsRef } from '../consents/records.js'
import { parsePrices } from '../protocol/formula.js'
import { Refusal } from '../protocol/refusal.js'
import type { Reader } from '../store/reader.js'
import { partyRef } from '../transactions/records.js'
import type { Selection } from '../transactions/rules/claim.js'
import { campaignsList, runningStakes } from '../transactions/stake-lists.js'
import { chunkRef, isUnpaid, namedBy, unpack, waitingFor, type ChunkRecord, type Line } from './chunks.js'
import { campaignRef, noSuchCampaign, type CampaignRecord } from './records.js'
import { mergedLines, spansOf, type PlacedLine } from './spans.js'

/** Each takes two of an atomic write's hundred items. A batch of 1,000 events for one emitter makes at most 32. */
const MAX_CHUNKS = 45

export async function findCampaign(reader: Reader, id: string): Promise<CampaignRecord> {
  const campaign = await reader.get(campaignRef(id))
  if (!campaign) throw noSuchCampaign()
  return campaign
}

/** Chooses a claim's events: the oldest unpaid ones, as far as one stake and the emitter's fee units cover them. */
export async function selectClaim(
  { runtime, store }: Books,
  reader: Reader,
  address: string,
  campaignId: string,
): Promise<Selection> {
  const { oracleId, formula } = await findCampaign(reader, campaignId)
  const [waiting, stakes, party] = await Promise.all([
    reader.get(stopsRef(oracleId)).then(stops => waitingFor(store, address, campaignId, stops, MAX_CHUNKS)),
    runningStakes(store, campaignsList(campaignId), runtime.now()),
    reader.get(partyRef(address)),
  ])
  const chunks = await Promise.all(
    waiting.map(async item => unpack((await reader.get(chunkRef(namedBy(item).chunk))) as ChunkRecord)),
  )
  const unpaid = mergedLines(chunks).filter(isUnpaid)
  const prices = parsePrices(formula)
  const priceOfLine = ({ event }: Line): bigint => prices.get(event) ?? 0n
  if (!unpaid[0]) throw new Refusal('nothing_to_claim', 'No event of that campaign waits for this key.')

  const affordable = Number((party?.feeUnits ?? 0n) / BigInt(runtime.settings.feeUnits))
  if (affordable === 0)
    throw new Refusal(
      'insufficient_fee',
      `The fee is ${runtime.settings.feeUnits} for each event. Buy some with the formula "fee".`,
    )
  const firstPrice = priceOfLine(unpaid[0])
  const stake = stakes.find(({ remaining = 0n }) => remaining >= firstPrice)
  if (!stake)
    throw new Refusal(
      'insufficient_remaining',
      'No running stake of the campaign can pay the oldest event. Its depositor must top it up.',
    )

  const taken: PlacedLine[] = []
  let units = 0n
  for (const line of unpaid.slice(0, affordable)) {
    if (units + priceOfLine(line) > (stake.remaining ?? 0n)) break
    units += priceOfLine(line)
    taken.push(line)
  }
  return { stakeId: stake.id, spans: spansOf(taken), units }
}
