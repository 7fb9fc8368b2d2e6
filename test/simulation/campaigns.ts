import { campaignEvents, campaignOracleOf, claimRequestFor, requests } from '../support/wire.js'

export const CAMPAIGN_PRICES = { 'opt-in': 2, 'state::spending': 1 }
const FORMULA = 'opt-in=2,state::spending=1'

/** One campaign: its depositor's top-ups, its platform's batches and voids, and its emitters' claims. */
export class Campaign {
  /** Every event that was uploaded, by reference. */
  events = new Map()
  recorded = new Set()

  voided = new Set()

  constructor(workload, depositor) {
    Object.assign(this, { workload, depositor, random: workload.random, clock: workload.world.clock })
    this.id = this.random.id()
  }

  async open() {
    this.token = await this.workload.untilSettled(() =>
      this.workload.trade(this.depositor, requests.buy(this.depositor, 200, FORMULA)),
    )
    await this.workload.untilSettled(() => this.topUp(this.random.between(20, 120)))
  }

  topUp(units = this.random.between(5, 40)) {
    const oracle = campaignOracleOf(this.workload.clientId, this.id)
    return this.workload.trade(this.depositor, requests.stake(this.depositor, this.token, units, oracle))
  }

  async upload(events) {
    const { results } = (await this.workload.call('POST', '/consents/batch', events)).body
    for (const [index, { status, code }] of results.entries()) {
      if (status === 'refused') this.workload.world.violations.push(`a good event was refused with ${code}`)
      this.recorded.add(events[index].reference)
    }
  }

  /** Two uploads at once that share some events. A large one takes several writes, and can die between them. */
  async record(emitter) {
    const consents = this.random.chance(0.15) ? 36 : this.random.between(1, 4)
    const uses = consents > 4 ? 0 : this.random.between(0, 3)
    const events = campaignEvents(this.id, emitter, consents, uses, this.clock.now - 1000, this.random.id)
    for (const event of events) this.events.set(event.reference, event)
    await Promise.all([
      this.upload(events),
      this.upload(events.slice(0, this.random.between(1, events.length)).reverse()),
    ])
  }

  async void(emitter) {
    const own = [...this.recorded].filter(reference => this.events.get(reference).emitter === emitter.accountId)
    if (own.length === 0) return
    const references = [this.random.pick(own), own.at(-1)]

    const { results } = (await this.workload.call('POST', '/consents/void', { references })).body
    for (const [index, { status }] of results.entries()) if (status === 'void') this.voided.add(references[index])
  }

  claim(emitter) {
    return this.workload.trade(
      emitter,
      claimRequestFor(emitter, this.id, this.workload.broker.publicKey, this.clock.now),
    )
  }

  /** A claim, raced by another claim, a void, a top-up or more events. The node claims by itself. */
  async act(emitter) {
    await this.record(emitter)
    const isNode = emitter === this.workload.node
    const claim = () => !isNode && this.claim(emitter)
    const rivals = [
      claim,
      claim,
      () => this.void(emitter),
      () => this.void(emitter),
      () => this.topUp(),
      () => this.record(emitter),
    ]
    await Promise.all([
      claim(),
      this.clock.sleep(this.random.between(0, isNode ? 8000 : 150)).then(this.random.pick(rivals)),
    ])
  }
}
