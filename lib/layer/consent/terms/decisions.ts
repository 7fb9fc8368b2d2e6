import type { ConsentEvent } from '../../../../schemas/values.js'
import {
  budgetRef,
  emitterRef,
  isAdmittedAt,
  monthOf,
  unitsThisMonth,
  type Budget,
  type CampaignEmitterRecord,
} from '../../books/records/budgets.js'
import { onceRef, type Once, type TermsCampaign } from '../../books/records/campaigns.js'
import { noteNews } from '../../books/records/news.js'
import { unchanged } from '../../platform/store/conditions.js'
import type { Stored } from '../../platform/store/items.js'
import { insert, update, type Write } from '../../platform/store/writes.js'
import { least } from '../../protocol/amounts.js'
import { hasRunLow, reasonNotToPay } from '../../protocol/decision.js'
import { parsePrices } from '../../protocol/formula.js'
import { termsAt } from '../../protocol/term-changes.js'
import { changeChunk } from '../campaigns/chunks.js'
import { dateOf, isUndecided, unpack, type ChunkRecord, type Line } from '../campaigns/lines.js'

/** What the books hold about an undecided opt-in or opt-out. */
export interface ChangeFacts {
  consent: string
  /** Of its own kind, and of an opt-in. */
  once?: Once
  optIn?: Once
  isWithdrawn: boolean
}

/** A chunk, with all that deciding it needs besides the campaign and its budget. */
export interface Docket {
  stored: Stored<ChunkRecord>
  emitter?: CampaignEmitterRecord
  /** By reference. */
  changes: Map<string, ChangeFacts>
}

/** The books as they will be after one atomic write of decisions. Each event is decided with those before it in place. */
export class Decisions {
  private readonly prices: Map<ConsentEvent, bigint>
  private readonly onces = new Map<string, Once>()
  private readonly changes: Write[] = []
  private available: bigint
  /** The units reserved this month, in all and by address. */
  private monthUnits: bigint
  private readonly emitterUnits = new Map<string, bigint>()

  constructor(
    private readonly campaign: TermsCampaign,
    private readonly budget: Stored<Budget> | undefined,
    private readonly now: number,
  ) {
    this.prices = parsePrices(campaign.formula)
    this.available = budget?.available ?? 0n
    this.monthUnits = unitsThisMonth(budget, now)
  }

  /** @param isPatient Leaves an opt-out undecided if it has no opt-in, which may be in a chunk that is still to come. */
  decide(docket: Docket, isPatient: boolean): void {
    const { stored, emitter } = docket
    if (!this.emitterUnits.has(stored.address)) this.emitterUnits.set(stored.address, unitsThisMonth(emitter, this.now))
    const { lines } = unpack(stored)
    const states = lines.map(line => (isUndecided(line) ? this.stateOf(docket, line, isPatient) : line.state))
    if (lines.some((line, position) => line.state !== states[position]))
      this.changes.push(...changeChunk(stored, (line, position) => ({ ...line, state: states[position] })))
  }

  writes(): Write[] {
    if (this.changes.length === 0) return []
    const set = { month: this.month(), monthUnits: this.monthUnits }
    return [update(budgetRef(this.campaign.id), { set }, unchanged(this.budget)), ...this.changes]
  }

  private stateOf({ stored, emitter, changes }: Docket, line: Line, isPatient: boolean): Line['state'] {
    const { terms } = this.campaign
    const { address, recordedAt } = stored
    const { state, monthlyCap, emitterCap } = termsAt(terms, recordedAt)
    const [change, date, price] = [changes.get(line.reference), dateOf(stored, line), this.prices.get(line.event)]
    const optIn = change && (this.onces.get(`${change.consent} opt-in`) ?? change.optIn)
    const reason = reasonNotToPay({
      price,
      date,
      startsAt: terms.startsAt,
      // A request that was still writing when the closing was carried out counts as later.
      state: this.budget?.isClosed ? 'closed' : state,
      isAdmitted: address !== '' && isAdmittedAt(terms, emitter, recordedAt),
      isRepeat:
        change !== undefined && (change.once !== undefined || this.onces.has(`${change.consent} ${line.event}`)),
      lacksOptIn: line.event === 'opt-out' && (!optIn || optIn.isVoid === true || date < (optIn.date ?? 0)),
      rooms: this.rooms(address, monthlyCap, emitterCap),
      available: this.available,
    })
    if (reason) return reason === 'no_opt_in' && isPatient && !optIn ? undefined : reason

    // One that is withdrawn already counts as reserved, and voided at once.
    const isVoid = change?.isWithdrawn || undefined
    this.reserve(stored, price as bigint, isVoid)
    if (change) {
      const once = { chunk: stored.id, reference: line.reference, date, isVoid }
      this.onces.set(`${change.consent} ${line.event}`, once)
      this.changes.push(insert(onceRef(this.campaign.id, { ...change, ...line }), once))
    }
    return isVoid ? 'withdrawn_in_hold' : 'reserved'
  }

  private rooms(address: string, monthlyCap: string | null, emitterCap: string | null): bigint[] {
    return [
      ...(monthlyCap ? [BigInt(monthlyCap) - this.monthUnits] : []),
      ...(emitterCap ? [BigInt(emitterCap) - (this.emitterUnits.get(address) ?? 0n)] : []),
    ]
  }

  private reserve({ address, recordedAt }: ChunkRecord, price: bigint, isVoid?: boolean): void {
    const { id, terms } = this.campaign
    const { monthlyCap, emitterCap } = termsAt(terms, recordedAt)
    const monthUnits = (this.emitterUnits.get(address) ?? 0n) + price
    this.emitterUnits.set(address, monthUnits)
    this.monthUnits += price
    this.changes.push(
      update(emitterRef(id, address), { set: { month: this.month(), monthUnits }, add: { everReserved: 1n } }),
    )
    if (monthlyCap) this.tellIfLow('month', BigInt(monthlyCap), BigInt(monthlyCap) - this.monthUnits, price)
    if (emitterCap) this.tellIfLow(address, BigInt(emitterCap), BigInt(emitterCap) - monthUnits, price, address)
    if (isVoid) return
    this.available -= price
    this.tellIfLow('budget', this.budget?.whenFull ?? 0n, this.available, price)
  }

  /** @param emitter For its own cap, which is no other emitter's business. */
  private tellIfLow(topic: string, whole: bigint, after: bigint, price: bigint, emitter?: string): void {
    const { id: campaign, depositor } = this.campaign
    if (!hasRunLow({ before: after + price, after, whole }, least([...this.prices.values()]))) return
    const audience = emitter ? { addresses: [depositor, emitter] } : { addresses: [depositor], emittersOf: campaign }
    const data = { campaign, remaining: String(after) }
    this.changes.push(noteNews(`${campaign}#${topic}`, this.now, { type: 'campaign.low', data, ...audience }))
  }

  private month(): string {
    const [stored, current] = [this.budget?.month ?? '', monthOf(this.now)]
    return stored > current ? stored : current
  }
}
