import { BigNumber } from 'bignumber.js'
import { euros, ISSUER, TRUST } from '../support/euro.js'
import { requests } from '../support/wire.js'

const PARTIAL_PAYMENT = 0x2_0000
const MOST_MINUTES_TO_AUDIT = 10

/** For books in euros: the issuer and what it does to the broker, and what a selfish customer can do with a trust line. */
export class EuroWorld {
  /** By hash, what each deposit whose stated amount misleads is worth in drops. */
  worth = new Map()
  /** Their hashes. */
  clawbacks = []

  constructor(workload) {
    Object.assign(this, { workload, random: workload.random, network: workload.network, clock: workload.world.clock })
  }

  asIssuer(TransactionType, fields) {
    return this.network.transact(ISSUER, { TransactionType, ...fields })
  }

  open() {
    this.workload.fund(ISSUER.address, '100000000000')
    for (const SetFlag of [16, 8]) this.asIssuer('AccountSet', { SetFlag })
    this.asIssuer('AMMCreate', { Amount: '50000000000', Amount2: euros(100_000), TradingFee: 0, Fee: '200000' })
  }

  setLimit(wallet, value) {
    this.network.transact(wallet, { TransactionType: 'TrustSet', LimitAmount: euros(value), Flags: 0x2_0000 })
  }

  issue({ address }, value) {
    return this.asIssuer('Payment', { Destination: address, DestinationTag: 0, Amount: euros(value) })
  }

  endow(wallet) {
    this.setLimit(wallet, 1e6)
    this.issue(wallet, 100)
  }

  setBrokersLine(Flags) {
    this.asIssuer('TrustSet', { LimitAmount: euros(0, this.workload.broker.address), Flags })
  }

  /** The issuer undoes it after a while, so that the run can end. */
  async forAWhile(begin, end) {
    begin()
    await this.clock.sleep(this.random.between(10_000, 60_000))
    end()
  }

  mishaps = {
    'issuer freezes the broker': () =>
      this.forAWhile(
        () => this.setBrokersLine(this.random.pick([TRUST.freeze, TRUST.deepFreeze])),
        () => this.setBrokersLine(TRUST.thaw),
      ),
    'issuer freezes everyone': () =>
      this.forAWhile(
        () => this.asIssuer('AccountSet', { SetFlag: 7 }),
        () => this.asIssuer('AccountSet', { ClearFlag: 7 }),
      ),
    'issuer takes a fee': () =>
      this.forAWhile(
        () =>
          this.asIssuer('AccountSet', {
            TransferRate: this.random.pick([1_003_333_333, 1_010_000_000, 1_020_000_000]),
          }),
        () => this.asIssuer('AccountSet', { TransferRate: 0 }),
      ),
    'issuer claws back': () => {
      const { hash } = this.asIssuer('Clawback', { Amount: euros('0.05', this.workload.broker.address) })
      this.workload.foreign.add(hash)
      this.clawbacks.push(hash)
    },
  }

  /** @param worth Nothing if the model can take the payment at its word. */
  pay(party, fields, worth) {
    const to = { Destination: this.workload.broker.address, DestinationTag: party.destinationTag }
    const { hash } = this.network.transact(party, { TransactionType: 'Payment', ...to, ...fields })
    if (worth !== undefined) this.worth.set(hash, worth)
  }

  async underAPayout(party, move) {
    this.setLimit(party, 1e6)
    await this.workload.trade(party, requests.consume(party, this.random.between(1, 5)))
    await this.clock.sleep(this.random.between(4000, 25_000))
    move()
  }

  selfishMoves = party => ({
    'pays a part of what it states': () =>
      this.pay(party, { Amount: euros(500), SendMax: euros('0.002'), Flags: PARTIAL_PAYMENT }),
    'pays in a look-alike of its own': () => {
      const { address } = this.workload.broker
      for (const issuer of [party.address, address])
        this.pay(party, { Amount: euros(1000, issuer), SendMax: euros(1000, party.address) })
    },
    'sends less than a drop': () => this.pay(party, { Amount: euros('0.0000004'), SendMax: euros(1) }, 0),
    'sends long decimals': () => this.pay(party, { Amount: euros('0.001234999'), SendMax: euros(1) }, 1234),
    'sends XRP under its tag': () => this.pay(party, { Amount: '5000000' }),
    'shrinks its line under a payout': () => this.underAPayout(party, () => this.setLimit(party, '0.001')),
    'removes its line under a payout': () =>
      this.underAPayout(party, () => {
        const all = { Destination: ISSUER.address, Amount: euros(1e6), Flags: PARTIAL_PAYMENT }
        this.network.transact(party, { TransactionType: 'Payment', ...all })
        this.setLimit(party, 0)
      }),
    'gets its line back': () => this.endow(party),
  })

  /** What a validated payment delivered of the issuer's euros, in whole drops. */
  dropsIn({
    hash,
    meta: {
      delivered_amount: { currency, value },
    },
  }) {
    const stated = this.worth.get(hash)
    if (typeof stated === 'number') return stated
    return currency === 'EUR' ? new BigNumber(value).shiftedBy(6).integerValue(BigNumber.ROUND_DOWN).toNumber() : 0
  }

  /** An audit that is under way, or one that died with its lease, can keep the next from seeing them for some minutes. */
  async untilAuditNamesClawbacks() {
    const { world } = this.workload
    const taken = this.clawbacks.filter(
      hash => this.network.engine.applied.get(hash)?.meta.TransactionResult === 'tesSUCCESS',
    )
    for (let minutes = 0; minutes < MOST_MINUTES_TO_AUDIT; minutes++) {
      await this.clock.sleep(minutes === 0 ? 5000 : 60_000)
      await world.invoke('watch-deposits')
      const report = await world.invoke('routine-audit')
      if (report && taken.every(hash => report.discrepancies.some(({ subject }) => subject === hash))) return
    }
    world.violations.push(`no audit named every clawback within ${MOST_MINUTES_TO_AUDIT} minutes`)
  }

  /** The issuer calms down. The operator makes up for the clawbacks, and lifts the pause that they brought. */
  async recover() {
    const { workload } = this
    await this.clock.sleep(65_000)
    if (this.clawbacks.length === 0) return
    this.issue(workload.broker, this.clawbacks.length)
    await this.untilAuditNamesClawbacks()
    workload.world.count('a pause is lifted after a clawback')
    await workload.call('POST', '/admin/pause', { paused: false })
  }
}
