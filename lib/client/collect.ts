import pMap from 'p-map'
import type { Claimable } from '../../schemas/campaigns.js'
import type { Transaction } from '../../schemas/transaction.js'
import { sum } from '../layer/protocol/amounts.js'
import { eventCount, isWorthItsFee, payableIn } from '../layer/protocol/claims.js'
import { BrokerApi } from './api.js'
import { BrokerError } from './errors.js'
import { withoutList, type Claim, type PayOrder } from './orders.js'
import type { Party } from './signers.js'

export interface ClaimAllOptions {
  /** Return once all are settled, not once they are accepted. @default false */
  wait?: boolean
  /** Hears of each accepted pay, and of each claim with its list. */
  onAccepted?(transaction: Transaction | Claim): unknown
  /** Asked before each claim or pay. Once it says no, the result's `cursor` names the next page, and the rest of those that were read waits for the next round. */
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

/** So many pages of `GET /claimable` are weighed against each other. */
const PAGES_AT_ONCE = 10

/** The part of the client that collecting needs. */
interface Client extends Pick<BrokerApi, 'metadata' | 'claimable'> {
  pay(party: Party, order: PayOrder): Promise<Transaction>
  send(transaction: Transaction): Promise<Transaction>
  waitForSettlement(transaction: Transaction): Promise<Transaction>
}

type SignClaim = (campaign: string) => Promise<Claim>

interface Worth {
  units: string
  count: number
}

/** A campaign to claim from, or a single event to be paid for. */
interface Task {
  id: string
  /** What it is expected to bring. */
  worth: Worth
  single?: Claimable['events'][number]
  /** How many events still wait. */
  left: number
  races?: number
  /** Its worth is that of a real offer. */
  isWeighed?: boolean
}

/** Each event costs the same fee, so the best use of fee units is the events that pay most. */
const bestFirst = (a: Worth, b: Worth): number =>
  Number(BigInt(b.units) * BigInt(a.count) - BigInt(a.units) * BigInt(b.count))

function tasksIn({ campaigns, events }: Claimable): Task[] {
  return [
    ...campaigns.map(waiting => {
      const payable = payableIn(waiting)
      return { id: waiting.campaign, worth: payable.count > 0 ? payable : waiting, left: waiting.count }
    }),
    ...events.map(single => ({
      id: single.oracle.reference,
      worth: { units: single.units, count: 1 },
      single,
      left: 1,
    })),
  ]
}

class Collector {
  readonly transactions: Transaction[] = []
  readonly skipped: Collected['skipped'] = []
  private tasks: Task[] = []

  constructor(
    private readonly client: Client,
    private readonly party: Party,
    private readonly options: ClaimAllOptions,
    private readonly feeUnits: number,
    private readonly signClaim: SignClaim,
  ) {}

  get hasTime(): boolean {
    return this.options.hasTime?.() ?? true
  }

  async run(tasks: Task[]): Promise<void> {
    this.tasks = []
    this.schedule(...tasks)
    for (let task = this.tasks.shift(); task && this.hasTime; task = this.tasks.shift()) {
      const code = await this.attempt(task)
      const { id, single, races = 0 } = task
      if (!code || code === (single ? 'event_already_paid' : 'nothing_to_claim')) continue
      if (!single && RACES.includes(code) && races < MAX_RACES) this.schedule({ ...task, races: races + 1 })
      else this.skipped.push({ id, code })
      if (single && code === 'insufficient_fee') this.tasks = this.tasks.filter(other => !other.single)
    }
  }

  private schedule(...tasks: Task[]): void {
    this.tasks = [...this.tasks, ...tasks].sort((a, b) => bestFirst(a.worth, b.worth))
  }

  /** The code of why nothing was collected, if that is so. */
  private async attempt(task: Task): Promise<string | undefined> {
    if (!isWorthItsFee(task.worth, this.feeUnits)) return NOT_WORTH_IT
    const collecting = task.single ? this.pay(task.single) : this.claim(task)
    const outcome = await collecting.catch((error: unknown) => {
      if (error instanceof BrokerError && error.status === 400) return error.code
      throw error
    })
    if (typeof outcome !== 'object') return outcome
    this.transactions.push(withoutList(outcome))
    await this.options.onAccepted?.(outcome)
    return undefined
  }

  /** The listed deadline is the stake's, and not one for the pay. */
  private pay({ stake, event, oracle }: Claimable['events'][number]): Promise<Transaction> {
    return this.client.pay(this.party, { stake, event, oracle })
  }

  /** A campaign's total can promise more than its next claim brings, so each offer is weighed before it is sent. */
  private async claim(task: Task): Promise<Claim | string | undefined> {
    const claim = await this.signClaim(task.id)
    const worth = { units: claim.coins.units, count: claim.events.length }
    if (!isWorthItsFee(worth, this.feeUnits)) return NOT_WORTH_IT
    const [next] = this.tasks
    if (next && !task.isWeighed && bestFirst(next.worth, worth) < 0)
      return void this.schedule({ ...task, worth, isWeighed: true })
    const accepted = { ...(await this.client.send(claim)), events: claim.events }
    if (worth.count < task.left) this.schedule({ id: task.id, worth: task.worth, left: task.left - worth.count })
    return accepted
  }
}

export async function collect(
  client: Client,
  party: Party,
  options: ClaimAllOptions,
  signClaim: SignClaim,
): Promise<Collected> {
  const collector = new Collector(client, party, options, (await client.metadata()).feeUnits, signClaim)
  let { cursor } = options
  do {
    const pages: Claimable[] = []
    do {
      pages.push(await client.claimable(party, { cursor }))
      cursor = pages.at(-1)?.cursor ?? undefined
    } while (cursor && pages.length < PAGES_AT_ONCE && collector.hasTime)
    await collector.run(pages.flatMap(tasksIn))
  } while (cursor && collector.hasTime)
  const transactions = options.wait
    ? await pMap(collector.transactions, one => client.waitForSettlement(one), { concurrency: 8 })
    : collector.transactions
  return {
    transactions,
    count: transactions.reduce((total, { contract }) => total + eventCount(contract.events), 0),
    units: String(sum(transactions.map(({ coins }) => BigInt(coins.units)))),
    skipped: collector.skipped,
    cursor,
  }
}
