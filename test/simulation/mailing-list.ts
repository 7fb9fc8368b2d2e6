import xrpl from 'xrpl'
import { fromMailchimp } from '../support/sources.js'
import { faultsOfPay, storyOf } from '../support/stories.js'

/** A shop whose mailing tool delivers its people's doings out of order, and again until each is answered. */
export class MailingList {
  delivered = []

  constructor(workload) {
    Object.assign(this, { workload, random: workload.random, clock: workload.world.clock })
    this.id = this.random.id()
  }

  async ask(wallet, method, path, body) {
    const { status, body: answer } = await this.workload.signed(wallet, method, path, body)
    if (status >= 300) throw new Error(`${method} ${path} was refused with ${answer.code}`)
    return answer
  }

  /** @param kind Of its source. */
  async open(kind = 'mailchimp', holdSeconds = 86_400) {
    const { workload, id: campaign } = this
    const newWallet = () => xrpl.Wallet.fromEntropy(this.random.bytes(16))
    const shop = (this.shop = await workload.enrol(newWallet()))
    const { paymentRef } = (await workload.call('POST', '/payment-refs', { accountId: shop.accountId })).body
    await workload.credit({ paymentRef }, 100_000)
    const terms = { campaign, paymentRef, formula: 'opt-in=3', holdSeconds, startsAt: 0 }
    await this.ask(shop, 'PUT', '/campaigns/terms', terms)
    await this.ask(shop, 'POST', '/campaigns/budget', { campaign, units: 100, reference: 'budget' })
    this.source = await this.ask(shop, 'POST', '/sources', { campaign, kind, reference: 'source' })
    this.path = new URL(this.source.url).pathname
    this.codes = new Map()
    for (const site of [newWallet(), newWallet()]) {
      const { invitation } = await this.ask(shop, 'POST', '/campaigns/invitations', {
        campaign,
        reference: site.address,
      })
      const { campaigns } = await this.ask(site, 'POST', '/customers', {
        invitation,
        name: 'Site',
        email: 's@site.test',
      })
      this.codes.set(site.address, campaigns[0].code)
    }
  }

  async run() {
    const { workload, random, clock } = this
    const start = clock.now - (clock.now % 1000) - 60_000
    this.story = storyOf(random.pick, { addresses: ['a', 'b', 'c'], codes: [...this.codes.values()], start, length: 8 })
    const waiting = [...this.story.messages, random.pick(this.story.messages)]
    while (waiting.length > 0) {
      const [message] = waiting.splice(random.between(0, waiting.length - 1), 1)
      const { raw, headers } = fromMailchimp(message.type, message.time, message.data)
      while ((await workload.world.http('POST', this.path, headers, raw)).status >= 500) await clock.sleep(1000)
      this.delivered.push(message)
      await clock.sleep(random.between(0, 10_000))
    }
  }

  async check(model) {
    const { events } = await model.get(`/campaigns/events?campaign=${this.id}&publicKey=${this.shop.publicKey}`)
    const paid = events.filter(({ paidBy }) => paidBy).map(event => ({ ...event, code: this.codes.get(event.emitter) }))
    model.expect('the pay for a mailing list', faultsOfPay(this.story, this.delivered, paid).join('; '), '')
  }
}
