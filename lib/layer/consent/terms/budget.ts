import type { BudgetRequest } from '../../../../schemas/terms.js'
import { postingsOfAllocation } from '../../books/balances/effects.js'
import { post } from '../../books/balances/postings.js'
import type { Books } from '../../books/records/books.js'
import { allocationItems, budgetRef } from '../../books/records/budgets.js'
import { termsRef, type TermsCampaign } from '../../books/records/campaigns.js'
import { onStatement } from '../../books/records/funding.js'
import type { Signed } from '../../books/records/last-requests.js'
import { listingChange, listingRef } from '../../books/records/listings.js'
import { lookUpReference } from '../../money/transactions/references.js'
import { uniqueSortKey, type Stored } from '../../platform/store/items.js'
import { absent, absentOr, atMost, orRefuse, unchanged } from '../../platform/store/writes.js'
import { check, insert, update, type Write } from '../../platform/store/writes.js'
import { MAX_UNITS } from '../../protocol/formula.js'
import { invalidField } from '../../protocol/refusal.js'
import { undecidedSince } from '../sheets/records.js'
import { campaignClosed, findOwnTerms, isClosedAt } from './find.js'

function allocate(
  { runtime, broker }: Books,
  { id: campaign, depositor, terms }: TermsCampaign,
  units: bigint,
): Write[] {
  const recordedAt = runtime.now()
  const drops = units * BigInt(broker.unitPrice)
  const { paymentRef } = terms
  const allocation = { campaign, paymentRef, units, drops, recordedAt, ...onStatement(depositor, recordedAt) }
  return [
    insert(allocationItems(paymentRef, uniqueSortKey(runtime, recordedAt)), allocation),
    ...post(postingsOfAllocation(allocation)),
    update(budgetRef(campaign), { add: { funded: units } }),
  ]
}

export function fundBudget(books: Books, signed: Signed, request: BudgetRequest): Promise<void> {
  const { runtime, store } = books
  const { campaign: id } = request
  const units = BigInt(request.units)
  return store.untilUncontested(async () => {
    const [campaign, reference, budget] = await Promise.all([
      findOwnTerms(store, id, signed),
      lookUpReference(store, signed.address, request),
      store.get(budgetRef(id)),
    ])
    if (reference.isUsed) return
    if (isClosedAt(campaign, runtime.now())) throw campaignClosed()
    const whenFull = (budget?.available ?? 0n) + units
    // The limit keeps every award within the units that a transaction can state.
    const hasRoom = orRefuse(absentOr(atMost('funded', MAX_UNITS - units)), () =>
      invalidField('units', 'would take the campaign’s funding over 10^15'),
    )
    const listing = campaign.terms.listed ? await store.get(listingRef(id)) : undefined
    await store.write(
      reference.use(),
      ...(listing?.queue ? listingChange(campaign, listing, whenFull, runtime.now()) : []),
      ...allocate(books, campaign, units),
      update(budgetRef(id), { set: { whenFull } }, orRefuse(absent('isClosed'), campaignClosed), hasRoom),
    )
  })
}

/** Once a closing applies, and the events from before it are decided, what is available goes back to the credit. */
export async function returnIfClosed(books: Books, campaign: Stored<TermsCampaign>): Promise<void> {
  const { runtime, store } = books
  const { id } = campaign
  if (!isClosedAt(campaign, runtime.now())) return
  const undecided = await undecidedSince(store, id)
  if (undecided && !isClosedAt(campaign, undecided)) return
  const budget = await store.get(budgetRef(id))
  const { available = 0n, isClosed } = budget ?? {}
  if (isClosed && available === 0n) return
  await store.write(
    check(termsRef(id), unchanged(campaign)),
    update(budgetRef(id), { set: { isClosed: true } }, unchanged(budget)),
    ...(available > 0n ? allocate(books, campaign, -available) : []),
  )
}
