import pMap from 'p-map'
import type { Claimable } from '../../schemas/campaigns.js'
import type { Transaction } from '../../schemas/transaction.js'
import { sum } from '../layer/protocol/amounts.js'
import { feeFor, isWorthItsFee } from '../layer/protocol/claims.js'
import type { SaaapClient } from './client.js'
import { BrokerError } from './errors.js'
import { withoutList, type Claim } from './orders.js'
import type { Party } from './signers.js'

export interface ClaimAllOptions {
  /** Return once all are settled, not once they are accepted. @default false */
  wait?: boolean
  /** Hears of each accepted pay, and of each claim with its list. */
  onAccepted?(transaction: Transaction | Claim): unknown
  /** Asked before each claim or pay. Once it says no, the result's `cursor` names the next page, and the rest of this one waits for the next round. */
  hasTime?(): boolean
  cursor?: string
}

export interface Collected {
  /** The claims, without their lists, and the pays. */
  transactions: Transaction[]
  /** How many events they pay for. */
  count: number
  units: string
  /** What still waits, by the ID of its campaign or event, with the code of the refusal or `not_worth_its_fee`. */
  skipped: { id: string; code: string }[]
  /** Undefined after the last page. */
  cursor?: string
}

/** Someone else was first, or the offer is out of date. Another offer will have other events. */
const RACES = ['event_already_paid', 'event_void', 'stake_ended', 'offer_expired']
const MAX_RACES = 3
const NOT_WORTH_IT = 'not_worth_its_fee'

type SignClaim = (campaign: string) => Promise<Claim>

class Collector {
  readonly transactions: Transaction[] = []
  readonly skipped: Collected['skipped'] = []

  constructor(
    private readonly client: SaaapClient,
    private readonly party: Party,
    private readonly options: ClaimAllOptions,
    private readonly feeUnits: number,
    private readonly signClaim: SignClaim,
  ) {}

  get hasTime(): boolean {
    return this.options.hasTime?.() ?? true
  }

  /** One claim for each campaign in turn, so that a large one does not use up the time or the fee units. */
  async claimCampaigns(campaigns: Claimable['campaigns']): Promise<void> {
    const turns = campaigns
      .filter(waiting => this.isWorthIt(waiting.campaign, waiting))
      .map(({ campaign, count }) => ({ campaign, count, races: 0 }))
    for (let turn = turns.shift(); turn && this.hasTime; turn = turns.shift()) {
      const { campaign, count, races } = turn
      const outcome = await this.attempt(this.claim(campaign))
      if (typeof outcome === 'number') {
        if (outcome < count) turns.push({ campaign, count: count - outcome, races: 0 })
      } else if (RACES.includes(outcome) && races < MAX_RACES) turns.push({ ...turn, races: races + 1 })
      else if (outcome !== 'nothing_to_claim') this.skipped.push({ id: campaign, code: outcome })
    }
  }

  async paySingles(events: Claimable['events']): Promise<void> {
    for (const { oracle, event, stake, units } of events) {
      if (!this.hasTime || !this.isWorthIt(oracle.reference, { units })) continue
      const outcome = await this.attempt(this.client.pay(this.party, { stake, event, oracle }))
      if (typeof outcome === 'string' && outcome !== 'event_already_paid')
        this.skipped.push({ id: oracle.reference, code: outcome })
      if (outcome === 'insufficient_fee') return
    }
  }

  /** A campaign's total can promise more than the next claim takes: one dear event behind many cheap ones. */
  private async claim(campaign: string): Promise<Claim | string> {
    const claim = await this.signClaim(campaign)
    if (!isWorthItsFee({ units: claim.coins.units, count: claim.events.length }, this.feeUnits)) return NOT_WORTH_IT
    return { ...(await this.client.send(claim)), events: claim.events }
  }

  private isWorthIt(id: string, waiting: { units: string; count?: number }): boolean {
    if (!isWorthItsFee(waiting, this.feeUnits)) this.skipped.push({ id, code: NOT_WORTH_IT })
    return isWorthItsFee(waiting, this.feeUnits)
  }

  /** How many events were paid, or the code of why none was. */
  private async attempt(collecting: Promise<Transaction | string>): Promise<number | string> {
    const outcome = await collecting.catch((error: unknown) => {
      if (error instanceof BrokerError && error.status === 400) return error.code
      throw error
    })
    if (typeof outcome === 'string') return outcome
    this.transactions.push(withoutList(outcome))
    await this.options.onAccepted?.(outcome)
    return feeFor(1, outcome.contract.events)
  }
}

export async function collect(
  client: SaaapClient,
  party: Party,
  options: ClaimAllOptions,
  signClaim: SignClaim,
): Promise<Collected> {
  const collector = new Collector(client, party, options, (await client.metadata()).feeUnits, signClaim)
  let { cursor } = options
  do {
    const page = await client.claimable(party, { cursor })
    await collector.claimCampaigns(page.campaigns)
    await collector.paySingles(page.events)
    cursor = page.cursor ?? undefined
  } while (cursor && collector.hasTime)
  const transactions = options.wait
    ? await pMap(collector.transactions, one => client.waitForSettlement(one), { concurrency: 8 })
    : collector.transactions
  return {
    transactions,
    count: transactions.reduce((total, { contract }) => total + feeFor(1, contract.events), 0),
    units: String(sum(transactions.map(({ coins }) => BigInt(coins.units)))),
    skipped: collector.skipped,
    cursor,
  }
}
