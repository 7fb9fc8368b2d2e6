import type { Campaign } from '../../../../schemas/campaigns.js'
import { campaignRef, noSuchCampaign, type CampaignRecord } from '../../books/records/campaigns.js'
import { transactionOf } from '../../books/records/transactions.js'
import { StakeClock } from '../../money/stakes/ends.js'
import { campaignStakes } from '../../money/stakes/lists.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { storeOf } from '../../platform/store/store.js'
import { sum } from '../../protocol/amounts.js'
import { parsePrices } from '../../protocol/formula.js'
import { remainingOf, usableStakes } from './waiting.js'

/** @param mayRead To anyone else, the campaign is as good as missing. */
export async function readCampaign(
  runtime: Runtime,
  id: string,
  mayRead: (campaign: CampaignRecord) => boolean,
): Promise<Campaign> {
  const store = storeOf(runtime)
  const campaign = await store.get(campaignRef(id))
  if (!campaign || !mayRead(campaign)) throw noSuchCampaign()
  const [stakes, clock] = await Promise.all([campaignStakes(store, id), StakeClock.read(store, runtime.now())])
  const settled = stakes.filter(({ status }) => status === 'settled')
  const paid = [...parsePrices(campaign.formula)].flatMap(([kind, price]) => {
    const count = sum(stakes.map(stake => stake[kind] ?? 0n))
    return count > 0n ? [[kind, { count: Number(count), units: String(count * price) }] as const] : []
  })
  return {
    campaign: id,
    formula: campaign.formula,
    staked: String(sum(settled.map(stake => BigInt(transactionOf(stake).coins.units)))),
    remaining: String(remainingOf(clock.running(stakes))),
    usable: String(remainingOf(usableStakes(campaign, clock.running(stakes)))),
    stakes: stakes.map(stake => stake.id),
    paid: Object.fromEntries(paid),
  }
}
