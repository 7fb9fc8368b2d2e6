import type { Campaign } from '../../../../schemas/campaigns.js'
import type { Terms } from '../../../../schemas/terms.js'
import type { ConsentEvent } from '../../../../schemas/values.js'
import { budgetRef, leftThisMonth, unitsThisMonth, type Budget } from '../../books/records/budgets.js'
import { campaignRef, noSuchCampaign, type CampaignRecord, type TermsCampaign } from '../../books/records/campaigns.js'
import { countingIn, countingRef, type Counting } from '../../books/records/counting.js'
import { listingRef } from '../../books/records/listings.js'
import { transactionOf } from '../../books/records/transactions.js'
import { StakeClock } from '../../money/stakes/ends.js'
import { campaignStakes } from '../../money/stakes/lists.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { Reader } from '../../platform/store/reader.js'
import { Store, storeOf } from '../../platform/store/store.js'
import { sum } from '../../protocol/amounts.js'
import { parsePrices } from '../../protocol/formula.js'
import { CHANGING_FIELDS, termsAt, waitingChange } from '../../protocol/term-changes.js'
import { remainingOf, usableStakes } from '../staked/waiting.js'

function paidByKind(formula: string, payers: Partial<Record<ConsentEvent, bigint>>[]): Campaign['paid'] {
  const paid = [...parsePrices(formula)].flatMap(([kind, price]) => {
    const count = sum(payers.map(payer => payer[kind] ?? 0n))
    return count > 0n ? [[kind, { count: Number(count), units: String(count * price) }] as const] : []
  })
  return Object.fromEntries(paid)
}

async function describeStaked(store: Store, campaign: CampaignRecord, now: number): Promise<Campaign> {
  const [stakes, clock] = await Promise.all([campaignStakes(store, campaign.id), StakeClock.read(store, now)])
  const settled = stakes.filter(({ status }) => status === 'settled')
  return {
    campaign: campaign.id,
    formula: campaign.formula,
    staked: String(sum(settled.map(stake => BigInt(transactionOf(stake).coins.units)))),
    remaining: String(remainingOf(clock.running(stakes))),
    usable: String(remainingOf(usableStakes(campaign, clock.running(stakes)))),
    stakes: stakes.map(stake => stake.id),
    paid: paidByKind(campaign.formula, stakes),
  }
}

/** The terms as anyone may read them. */
export function publicTerms(
  { id, formula, terms }: TermsCampaign,
  budget: Budget | undefined,
  counting: Counting | undefined,
  now: number,
): Terms {
  const { paymentRef, edition = 1, feePercent = 0, listed = false, ...shown } = terms
  const current = termsAt(terms, now)
  const changes = CHANGING_FIELDS.flatMap(field => {
    const waiting = waitingChange<string | null>(terms[field], now)
    return waiting ? [{ field, value: waiting.value, appliesAt: waiting.from }] : []
  })
  return {
    campaign: id,
    formula,
    ...shown,
    ...current,
    edition,
    feePercent,
    listed,
    ...countingIn(counting, terms.oracleId),
    changes,
    available: String(budget?.available ?? 0n),
    leftThisMonth: leftThisMonth(current.monthlyCap, budget, now),
  }
}

async function describeBudgeted(store: Store, campaign: TermsCampaign, now: number): Promise<Campaign> {
  const { id, formula } = campaign
  const reader = new Reader(store)
  const [stored, counting, listing] = await Promise.all([
    reader.get(budgetRef(id)),
    reader.get(countingRef(id)),
    campaign.terms.listed ? reader.get(listingRef(id)) : undefined,
  ])
  const budget: Budget = stored ?? {}
  const available = String(budget.available ?? 0n)
  return {
    campaign: id,
    formula,
    staked: '0',
    remaining: available,
    stakes: [],
    paid: paidByKind(formula, [budget]),
    terms: publicTerms(campaign, budget, counting, now),
    funded: String(budget.funded ?? 0n),
    available,
    reserved: String(budget.reserved ?? 0n),
    thisMonth: String(unitsThisMonth(budget, now)),
    hidden: listing?.hidden || undefined,
  }
}

/** @param mayRead Whoever fails this is told that there is no such campaign. */
export async function readCampaign(
  runtime: Runtime,
  id: string,
  mayRead: (campaign: CampaignRecord) => boolean = () => true,
): Promise<Campaign> {
  const store = storeOf(runtime)
  const campaign = await store.get(campaignRef(id))
  if (!campaign || !mayRead(campaign)) throw noSuchCampaign()
  return campaign.terms
    ? describeBudgeted(store, { ...campaign, terms: campaign.terms }, runtime.now())
    : describeStaked(store, campaign, runtime.now())
}
