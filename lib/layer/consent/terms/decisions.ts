import { partition, uniq } from 'es-toolkit'
import type { ConsentEvent } from '../../../../schemas/values.js'
import {
  budgetRef,
  emitterRef,
  isAdmittedAt,
  monthOf,
  reservationsOf,
  unitsThisMonth,
  type Budget,
} from '../../books/records/budgets.js'
import { mailboxRef, onceRef, type TermsCampaign } from '../../books/records/campaigns.js'
import { refOf, type Stored } from '../../platform/store/items.js'
import { insert, remove, unchanged, update, type Write } from '../../platform/store/writes.js'
import { reasonNotToPay } from '../../protocol/decision.js'
import { editionOf } from '../../protocol/editions.js'
import { parsePrices } from '../../protocol/formula.js'
import { termsAt } from '../../protocol/term-changes.js'
import { DAY } from '../../protocol/time.js'
import { dateOf, isReserved, isStoppedLine, NOBODY, pack, recordedAtOf, type SheetLine } from '../sheets/lines.js'
import { firstNumberAt, sheetRef, type Sheet } from '../sheets/records.js'
import { reserving, tallying } from '../sheets/tallies.js'
import type { OptFacts, Docket } from './dockets.js'
import { isForAnotherEmitter, keepsPlace, takerAmong } from './places.js'
import { Shortages } from './shortages.js'

/** Turns intakes into one sheet. Each event is decided with those before it in place. */
export class Decisions {
  private readonly prices: Map<ConsentEvent, bigint>
  /** By person, the events that have taken a place here. */
  private readonly takers = new Map<string, SheetLine[]>()
  /** By mailbox, the person who has taken its place here. */
  private readonly mailboxes = new Map<string, string>()
  private readonly writes: Write[] = []
  private readonly shortages: Shortages
  private available: bigint
  /** The units reserved this month, in all and by address. */
  private monthUnits: bigint
  private readonly emitterUnits: Map<string, bigint>
  /** By address: how many events have been reserved here. */
  private readonly reservations = new Map<string, bigint>()
  private readonly month: string
  private readonly givesRoomBack: boolean

  constructor(
    private readonly campaign: TermsCampaign,
    private readonly budget: Stored<Budget> | undefined,
    private readonly docket: Docket,
    private readonly now: number,
  ) {
    this.prices = parsePrices(campaign.formula)
    this.shortages = new Shortages(campaign, now)
    this.givesRoomBack = editionOf(campaign.terms).givesRoomBack
    this.available = budget?.available ?? 0n
    this.monthUnits = unitsThisMonth(budget, now)
    this.emitterUnits = new Map(
      [...docket.emitters].map(([address, emitter]) => [address, unitsThisMonth(emitter, now)]),
    )
    const stored = budget?.month ?? ''
    const current = monthOf(now)
    this.month = stored > current ? stored : current
  }

  /** The one atomic write that does it. */
  decide(intakes: Sheet[]): Write[] {
    const { campaign, budget, docket, month } = this
    const lines = intakes.flatMap(intake => intake.lines).map(line => ({ ...line, state: this.stateOf(line) }))
    const number = Math.max(firstNumberAt(Math.max(...lines.map(recordedAtOf))), (budget?.lastSheet ?? 0) + 1)
    const addresses = uniq(lines.map(({ address }) => address).filter(Boolean))
    const previous = new Map(addresses.map(address => [address, docket.emitters.get(address)?.lastSheet ?? 0]))
    const { monthUnits } = this
    const [reserved, notPaid] = partition(lines, isReserved)
    return [
      update(budgetRef(campaign.id), { set: { month, monthUnits, lastSheet: number } }, unchanged(budget)),
      ...intakes.map(({ stored }) => remove(refOf('books', stored), unchanged(stored))),
      insert(sheetRef(campaign.id, number), {
        number,
        month: this.givesRoomBack ? month : undefined,
        ...pack(lines, previous),
      }),
      ...addresses.map(address => this.emitterWrite(address, number)),
      ...reserving(campaign, reserved),
      ...tallying(campaign, notPaid, 'notPaid'),
      ...this.writes,
      ...this.shortages.writes(),
    ]
  }

  private stateOf(line: SheetLine): SheetLine['state'] {
    const { campaign, docket } = this
    // Any state that a line has in its intake counts as a void. The recording functions must not be able to reserve.
    if (line.state || isStoppedLine(docket.stops, line)) return 'voided'
    const { address, reference, event } = line
    const recordedAt = recordedAtOf(line)
    const date = dateOf(line)
    const price = this.prices.get(event)
    const opt = docket.opts.get(reference)
    const { state, monthlyCap, emitterCap } = termsAt(campaign.terms, recordedAt)
    const reason = reasonNotToPay({
      price,
      date,
      startsAt: campaign.terms.startsAt,
      // An event that was still being written when the campaign closed counts as too late.
      state: this.budget?.isClosed ? 'closed' : state,
      isAdmitted: address !== NOBODY && isAdmittedAt(campaign.terms, docket.emitters.get(address), recordedAt),
      isRepeat: opt !== undefined && this.isRepeat(line, opt),
      objection: opt?.objection,
      lacksOptIn: opt !== undefined && event === 'opt-out' && this.lacksOptIn(line, opt),
      rooms: this.rooms(address, monthlyCap, emitterCap),
      available: this.available,
    })
    if (reason) return reason

    // An opt-in that is already withdrawn is reserved and voided in one step.
    const decided = opt?.isWithdrawn ? 'withdrawn_in_hold' : 'reserved'
    this.reserve(line, price as bigint, decided === 'reserved')
    if (opt) this.takePlace({ ...line, state: decided }, opt)
    return decided
  }

  private takePlace(line: SheetLine, { person, consent, isFirst, mailbox }: OptFacts): void {
    const { id } = this.campaign
    const { event, reference } = line
    this.takers.set(person.id, [...(this.takers.get(person.id) ?? []), line])
    if (!isFirst) this.writes.push(update(onceRef(id, { consent, event }), { set: { reference } }))
    if (!mailbox) return
    this.mailboxes.set(mailbox, person.id)
    this.writes.push(update(mailboxRef(id, mailbox), { set: { reference } }))
  }

  private othersOf({ person, others }: OptFacts, kind: ConsentEvent): SheetLine[] {
    return [...others, ...(this.takers.get(person.id) ?? [])].filter(({ event }) => event === kind)
  }

  private isRepeat(line: SheetLine, opt: OptFacts): boolean {
    const { person, mailbox, isMailboxTaken } = opt
    return (
      isMailboxTaken ||
      (mailbox !== undefined && (this.mailboxes.get(mailbox) ?? person.id) !== person.id) ||
      isForAnotherEmitter(person, line) ||
      this.othersOf(opt, line.event).some(other => keepsPlace(person, other, line.reference))
    )
  }

  private lacksOptIn(optOut: SheetLine, opt: OptFacts): boolean {
    const optIn = takerAmong(opt.person, this.othersOf(opt, 'opt-in'))
    return optIn?.state !== 'reserved' || dateOf(optOut) < dateOf(optIn)
  }

  private rooms(address: string, monthlyCap: string | null, emitterCap: string | null): bigint[] {
    return [
      ...(monthlyCap ? [BigInt(monthlyCap) - this.monthUnits] : []),
      ...(emitterCap ? [BigInt(emitterCap) - (this.emitterUnits.get(address) ?? 0n)] : []),
    ]
  }

  private reserve(line: SheetLine, price: bigint, takesBudget: boolean): void {
    const { address } = line
    const { monthlyCap, emitterCap } = termsAt(this.campaign.terms, recordedAtOf(line))
    const ownUnits = (this.emitterUnits.get(address) ?? 0n) + price
    this.reservations.set(address, (this.reservations.get(address) ?? 0n) + 1n)
    if (!takesBudget && this.givesRoomBack) return
    this.emitterUnits.set(address, ownUnits)
    this.monthUnits += price
    const noteLeft = (limit: string, whole: bigint, after: bigint): void =>
      this.shortages.note({ limit, whole, before: after + price, after })
    if (monthlyCap) noteLeft('month', BigInt(monthlyCap), BigInt(monthlyCap) - this.monthUnits)
    if (emitterCap) noteLeft(address, BigInt(emitterCap), BigInt(emitterCap) - ownUnits)
    if (!takesBudget) return
    this.available -= price
    noteLeft('budget', this.budget?.whenFull ?? 0n, this.available)
  }

  private emitterWrite(address: string, lastSheet: number): Write {
    const { month, now } = this
    const everReserved = this.reservations.get(address) ?? 0n
    const listed = everReserved > 0n && { party: reservationsOf(address), acceptedAt: now - (now % DAY) }
    const set = { month, monthUnits: this.emitterUnits.get(address), lastSheet, ...listed }
    return update(emitterRef(this.campaign.id, address), { set, add: { everReserved } })
  }
}
