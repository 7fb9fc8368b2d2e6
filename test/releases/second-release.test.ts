// The second release's own code before an upgrade, and again after a rollback.
import { expect, test } from 'vitest'
import { readPause } from '../../lib/layer/books/brake/pause.js'
import { restartMigrations } from '../../lib/layer/books/records/migrations.js'
import { waitingDeposits } from '../../lib/layer/money/funding/views.js'
import { make, sentOf } from '../support/funding.js'
import { Rig } from '../support/rig.js'
import { payoutOf, PRICES } from '../support/scenes.js'
import { campaignEvents, campaignOracleOf, HOUR, newId, requests, voucherFor } from '../support/wire.js'
import { askPayout, sendTo, tagged, termsScene } from '../support/terms.js'
import { handlersOf, hasCommit } from './released.js'

const RELEASE = '8d18915'

const underTerms = termsScene()

test.skipIf(!hasCommit(RELEASE))(
  'what the second release stored is served and audited, and it can take over again',
  async () => {
    const [released, current] = [handlersOf(RELEASE), undefined]
    const rig = await Rig.start({}, rig => (rig.source = released))
    const [depositor, emitter, campaign] = [await rig.party(), await rig.party(), newId()]
    const values = { rig, payer: depositor, metadata: await rig.metadata() }
    const buy = await rig.settle(depositor, requests.buy(depositor, 9000, PRICES))
    await rig.settle(depositor, requests.stake(depositor, buy, 500, campaignOracleOf(rig.clientId, campaign)))
    const single = await rig.staked(depositor, 50, buy)
    const channel = await make(values, 'PaymentChannelCreate', {
      Amount: '900000',
      PublicKey: depositor.publicKey,
      SettleDelay: 2 ** 32 - 1,
    })
    await rig.ok(rig.http('POST', '/payment-refs/vouchers', { body: voucherFor(depositor, channel, 900_000) }))
    const [ownHash, unmatched] = [await rig.toBroker(emitter, 2_000_000), await rig.toBroker(emitter, 7000, 1)]
    await rig.tick()
    await rig.ok(rig.admin('POST', '/admin/assignments', { hash: unmatched, paymentRef: emitter.paymentRef }))

    /** Records events, spends all of the emitter's credit, and audits. */
    const work = async () => {
      await rig.batch(campaignEvents(campaign, emitter, 2, 1, rig.clock.time - HOUR))
      await rig.event(single, emitter, 'state::spending')
      await rig.ok(
        rig.admin('POST', '/payment-refs/credit', {
          paymentRef: emitter.paymentRef,
          drops: '3000',
          reference: newId(),
        }),
      )
      await rig.settle(emitter, requests.buy(emitter, (await rig.credit(emitter)) / 1000))
      await rig.reaches(await payoutOf(rig, emitter, 5), 'settled')
      expect((await rig.run('routine-audit')).discrepancies).toEqual([])
    }
    const collected = async () => (await (await rig.client()).claimAll(emitter, {})).units
    const deploy = async source => {
      rig.source = source
      await rig.store.write(...restartMigrations(rig.clock.time))
    }

    await work()
    await deploy(current)
    await work()
    expect([await collected(), (await sentOf(rig, 'PaymentChannelClaim')).length]).toEqual(['18', 1])
    await rig.run('migrate')
    expect(await waitingDeposits(rig.store)).toMatchObject([{ hash: ownHash }])

    await deploy(released)
    await work()
    expect(await collected()).toBe('9')
    await deploy(current)
    await work()
    expect([await collected(), await rig.findings(), await readPause(rig.store)]).toEqual(['9', [], {}])
    await rig.run('migrate')
    for (const party of [depositor, emitter]) {
      const { rows, closing } = await rig.ok(rig.asKey(party, '/statement'))
      expect(Math.round(closing.credit * 1e6)).toBe(Number(await rig.credit(party)))
      expect([rows[0].type, Math.abs(rows[0].time - rig.clock.time) < HOUR]).toEqual(['deposit', true])
    }
  },
)

test.skipIf(!hasCommit(RELEASE))(
  'after a rollback it misreads nothing of a campaign with terms, and all goes on afterwards',
  async () => {
    const { rig, shop, site, depositor, exchange } = await underTerms()
    await shop.decide(shop.event(site))
    await rig.ok(sendTo(rig, site, tagged(exchange, 7)))
    const payout = await rig.ok(askPayout(rig, site, 99_000), 201)
    const [waiting, late] = [await shop.record(shop.event(site)), shop.event(site)]

    rig.source = handlersOf(RELEASE)
    await expect(rig.run('settle')).rejects.toThrow('newer release')
    await expect(rig.run('audit')).rejects.toThrow('newer release')
    expect([await rig.outcome(rig.admin('POST', '/consents/batch', [late])), await rig.sent()]).toEqual([
      'internal',
      [],
    ])
    expect(await rig.outcome(rig.create(await rig.claimRequest(site, shop.campaign)))).toBe('internal')
    expect(rig.faults.splice(0).filter(fault => !fault.includes('newer release'))).toEqual([])
    await rig.accept(depositor, requests.buy(depositor, 5))

    rig.source = undefined
    await shop.record(late)
    await rig.reaches(payout, 'settled')
    expect([await shop.standings([...waiting, late]), await rig.findings()]).toEqual([['paid', 'paid'], []])
  },
)
