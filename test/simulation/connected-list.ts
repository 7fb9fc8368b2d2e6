import { GhostList } from '../support/tools.js'
import { MailingList } from './mailing-list.js'

/** It ends half a day before the two days that the run skips do, so that no award is overdue then. */
const HOLD_SECONDS = 36 * 3600
const MOST_WAITS = 60

/** A shop with a connected Ghost, whose webhooks are mostly lost, and whose members leave without a word. */
export class ConnectedList extends MailingList {
  people = []

  async open() {
    await super.open('ghost', HOLD_SECONDS)
    this.tool = Object.assign(new GhostList(() => this.clock.now), { url: 'https://ghost.test' })
    this.workload.world.tool = this.tool
    const change = { id: this.source.id, connection: this.tool.connection }
    const connect = () => this.workload.signed(this.shop, 'PUT', '/sources', change)
    while (!(await connect()).body.connection) await this.clock.sleep(1000)
  }

  async signUps() {
    const path = `/campaigns/events?campaign=${this.id}&publicKey=${this.shop.publicKey}`
    return (await this.workload.call('GET', path)).body.events.filter(({ event }) => event === 'opt-in')
  }

  async until(isDone) {
    for (let waits = 0; waits < MOST_WAITS && !isDone(await this.signUps()); waits++) await this.clock.sleep(10_000)
  }

  async run() {
    const { random, clock, tool } = this
    const doings = {
      stays: () => undefined,
      moves: member => (member.email = `new-${member.email}`),
      unsubscribes: member => tool.unsubscribe(member, { isBulk: random.chance(0.5) }),
      bounces: member => (member.isBouncing = true),
      'is deleted': member => tool.remove(member),
    }
    for (const doing of ['stays', ...Object.keys(doings)]) {
      await clock.sleep(random.between(1000, 10_000))
      const [site, code] = random.pick([...this.codes])
      const member = tool.add(`${this.people.length}@people.example`, random.pick([{ code }, { label: code }]))
      const { raw, headers } = tool.added(member, this.source.secret)
      const deliver = () => this.workload.world.http('POST', this.path, headers, raw)
      if (random.chance(0.5)) void clock.sleep(random.between(0, 20_000)).then(deliver)
      this.people.push({ member, site, doing })
    }
    await this.until(signUps => signUps.length >= this.people.length)
    await clock.sleep(20_000)
    for (const { member, doing } of this.people) doings[doing](member)
  }

  /** Before more days are skipped, which would make its awards overdue. */
  finish() {
    return this.until(signUps => signUps.every(({ funding }) => !funding))
  }

  async check(model) {
    const found = (await this.signUps()).map(
      ({ timestamp, emitter, status, reason }) => `${timestamp} ${emitter} ${reason ?? status}`,
    )
    const due = this.people.map(
      ({ member, site, doing }) =>
        `${member.at} ${site} ${['stays', 'moves'].includes(doing) ? 'paid' : 'withdrawn_in_hold'}`,
    )
    model.expect('the sign-ups of a connected tool', found.sort().join('; '), due.sort().join('; '))
  }
}
