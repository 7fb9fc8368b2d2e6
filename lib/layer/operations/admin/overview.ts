import pMap from 'p-map'
import type { CampaignRow, Overview } from '../../../../schemas/admin.js'
import { nameOf } from '../../access/accounts/customers.js'
import { readPause } from '../../books/brake/pause.js'
import type { Books } from '../../books/records/books.js'
import { campaignRef, type CampaignRecord } from '../../books/records/campaigns.js'
import { sealRef, type Seal } from '../../books/records/seal.js'
import { entryRef } from '../../books/records/transactions.js'
import { readCampaign } from '../../consent/consents/summary.js'
import { adjustmentsAfter } from '../../money/funding/adjustments.js'
import { waitingDeposits } from '../../money/funding/views.js'
import { describeHeld } from '../../money/settlement/held.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { Reader } from '../../platform/store/reader.js'
import { storeOf } from '../../platform/store/store.js'
import { sum } from '../../protocol/amounts.js'
import { readBacklog } from '../health/backlog.js'
import { judge, takeReadings } from '../health/health.js'
import { listCustomers } from './customers.js'
import { readIncome } from './income.js'

const MOST_LISTED = 100
const MOST_LATEST = 25

export const HEALTH_WORDS = { 200: 'healthy', 503: 'warning', 500: 'critical' } as const

export async function campaignRow(runtime: Runtime, { id, depositor }: CampaignRecord): Promise<CampaignRow> {
  const {
    campaign,
    formula,
    staked,
    funded = staked,
    remaining,
    reserved,
    terms,
    hidden,
  } = await readCampaign(runtime, id)
  const depositorName = await nameOf(new Reader(storeOf(runtime)), depositor)
  return {
    campaign,
    name: terms?.name,
    formula,
    depositor,
    depositorName,
    staked: funded,
    remaining,
    reserved,
    listed: terms?.listed || undefined,
    hidden,
  }
}

function lastAudit(seal: Seal): Overview['audit'] {
  const { checkedAt, fullAt, ledgerIndex, held, owed, vouchers, units, unitsGap, findings, imbalances } = seal
  const withVouchers = (drops: string): string => String(BigInt(drops) + BigInt(vouchers))
  const discrepancies = [...imbalances, ...findings].map(({ kind, subject, message }) => ({ kind, subject, message }))
  return {
    checkedAt,
    fullAt,
    ledgerIndex,
    heldDrops: withVouchers(held),
    owedDrops: withVouchers(owed),
    outstandingUnits: String(units + BigInt(unitsGap)),
    discrepancies,
  }
}

/** The last audit's figure, less what the operator has credited since it. */
async function ownDropsOf({ store }: Books, seal?: Seal): Promise<string | undefined> {
  if (!seal) return undefined
  const since = sum((await adjustmentsAfter(store, seal.until)).map(({ drops }) => drops))
  return String(BigInt(seal.held) - seal.drops - since)
}

export async function readOverview(books: Books): Promise<Overview> {
  const { runtime, broker, store } = books
  const [readings, backlog, pause, seal, held, deposits, campaigns, customers] = await Promise.all([
    takeReadings(runtime),
    readBacklog(runtime),
    readPause(store),
    store.get(sealRef),
    store.queued(entryRef, 'held', MOST_LISTED),
    waitingDeposits(store, MOST_LISTED),
    store.queued(campaignRef, 'campaigns', MOST_LATEST),
    listCustomers(store, MOST_LATEST),
  ])
  const reader = new Reader(store)
  const { status, info } = judge(readings)
  const ownDrops = await ownDropsOf(books, seal)
  return {
    address: broker.address,
    health: HEALTH_WORDS[status],
    info,
    alarms: Object.entries(backlog).flatMap(([name, { value }]) => (value > 0 ? [name] : [])),
    pause,
    audit: seal && lastAudit(seal),
    ownDrops,
    income: await readIncome(books, ownDrops),
    asset: broker.asset,
    feePercent: runtime.settings.feePercent,
    held: await Promise.all(
      held.map(async entry => ({ ...describeHeld(entry), name: await nameOf(reader, entry.party) })),
    ),
    deposits,
    campaigns: await pMap(campaigns, campaign => campaignRow(runtime, campaign), { concurrency: 8 }),
    customers,
    unitPrice: broker.unitPrice,
    currencies: runtime.settings.currencies.map(({ code }) => code),
  }
}
