import { LIMITS } from '../../../../schemas/values.js'
import { noSuchCampaign, termsRef, type TermsCampaign } from '../../books/records/campaigns.js'
import type { Signed } from '../../books/records/last-requests.js'
import type { Stored } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { Store } from '../../platform/store/store.js'
import { Refusal } from '../../protocol/refusal.js'
import { valueAt } from '../../protocol/term-changes.js'

export async function findTerms(source: Store | Reader, id: string): Promise<Stored<TermsCampaign>> {
  const campaign = await source.get(termsRef(id))
  if (!campaign) throw noSuchCampaign()
  if (!campaign.terms) throw new Refusal('campaign_mismatch', 'That is a staked campaign, which has no terms.')
  return campaign
}

export async function findOwnTerms(
  source: Store | Reader,
  id: string,
  { address }: Pick<Signed, 'address'>,
): Promise<Stored<TermsCampaign>> {
  const campaign = await findTerms(source, id)
  if (campaign.depositor !== address) throw new Refusal('not_owner', 'The campaign belongs to another key.')
  return campaign
}

export const isClosedAt = ({ terms }: TermsCampaign, time: number): boolean => valueAt(terms.state, time) === 'closed'

/** A key's list of campaigns, with room for one more. Closed ones are dropped only when it is full. */
export async function withRoom(reader: Reader, ids: string[], now: number): Promise<string[]> {
  if (ids.length < LIMITS.campaignsOfAKey) return ids
  const campaigns = await Promise.all(ids.map(id => findTerms(reader, id)))
  const running = campaigns.filter(campaign => !isClosedAt(campaign, now))
  if (running.length >= LIMITS.campaignsOfAKey)
    throw new Refusal('too_many_campaigns', `This key has ${LIMITS.campaignsOfAKey} campaigns that are not closed.`)
  return running.map(({ id }) => id)
}

export const campaignClosed = (): Refusal => new Refusal('campaign_closed', 'The campaign is closed.')
