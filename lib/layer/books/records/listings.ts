import { DEQUEUED, items, type Queued } from '../../platform/store/items.js'
import { update, type Write } from '../../platform/store/writes.js'
import { LEAST_SIGN_UPS, priceOf } from '../../protocol/formula.js'
import { valueAt } from '../../protocol/term-changes.js'
import { HOUR } from '../../protocol/time.js'
import type { TermsCampaign } from './campaigns.js'

/** A campaign's place on the list of offers. It is on the queue while its terms say `listed`. */
export interface Listing extends Queued<'listed'> {
  /** By the operator. */
  hidden?: boolean
  /** While it is shown, these two put it in the `history` index, by its available units. */
  party?: string
  acceptedAt?: number
}

export const listingRef = items<Listing>('books', 'listing')
export const SHOWN = 'listings#shown'

export function isShown(
  { formula, terms }: TermsCampaign,
  listing: Listing | undefined,
  available: bigint,
  now: number,
): boolean {
  const price = priceOf(formula, 'opt-in')
  const isFunded = price !== undefined && available >= price * LEAST_SIGN_UPS
  return terms.listed === true && !listing?.hidden && valueAt(terms.state, now) === 'open' && isFunded
}

/**
 * Nothing if the listing says that already. It is only a hint: each offer is checked again when it is read.
 * Once an hour it goes to the back of its queue, so that all get their turn when one run cannot reach them all.
 */
export function listingChange(
  campaign: TermsCampaign,
  listing: Listing | undefined,
  available: bigint,
  now: number,
): Write[] {
  const isListed = campaign.terms.listed && valueAt(campaign.terms.state, now) !== 'closed'
  const queued = isListed ? ({ queue: 'listed', due: now } as const) : DEQUEUED
  const place = isShown(campaign, listing, available, now) ? Number(available) : undefined
  const keepsItsTurn = now < (listing?.due ?? now) + HOUR
  if (queued.queue === listing?.queue && place === listing?.acceptedAt && keepsItsTurn) return []
  return [update(listingRef(campaign.id), { set: { ...queued, party: place ? SHOWN : undefined, acceptedAt: place } })]
}
