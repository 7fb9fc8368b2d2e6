// The third release's own code before an upgrade, and again after a rollback.
import { expect, test } from 'vitest'
import { restartMigrations } from '../../lib/layer/books/records/migrations.js'
import { openShop } from '../support/customers.js'
import { confirmAll, newMails, WITH_MAIL } from '../support/mail.js'
import { answering, applicant } from '../support/offers.js'
import { Rig } from '../support/rig.js'
import { openSource, withBearer } from '../support/sources.js'
import { askPayout, earningsOf, sendTo } from '../support/terms.js'
import { HOUR } from '../support/wire.js'
import { handlersOf, hasCommit } from './released.js'

const RELEASE = '4ad5722'

test.skipIf(!hasCommit(RELEASE))(
  'what the third release stored is paid, mailed and listed, and it can take over again',
  async () => {
    const [released, current] = [handlersOf(RELEASE), undefined]
    const rig = await Rig.start(WITH_MAIL, rig => (rig.source = released))
    // The answers of that release lack fields that today's description requires.
    rig.describesAnswers = false
    rig.routine = ['watch-deposits', 'run-campaigns', 'settle']
    const { shop, site, depositor } = await openShop(rig, { holdSeconds: 600, maxRejectedPercent: 100 })
    const source = await openSource(shop, 'json')
    const signUp = async (id, { code } = site) => {
      rig.advanceClock(1)
      await source.post(withBearer(source.secret, { id, event: 'opt-in', code }))
      await rig.tick()
    }
    const mature = async () => (rig.advanceClock(HOUR), rig.tick(3))
    const deploy = async handlers => {
      Object.assign(rig, { source: handlers, describesAnswers: !handlers })
      await rig.store.write(...restartMigrations(rig.clock.time))
      await rig.run('migrate')
    }
    const exchange = await rig.endow()
    await rig.ok(sendTo(rig, site, exchange.address))
    await signUp('paid@people.example')
    await mature()
    for (const id of ['rejected@people.example', 'waiting@people.example']) await signUp(id)
    await rig.ok(shop.ask('POST', 'rejections', { ids: ['rejected@people.example'], reason: 'a bot' }))
    const payout = await rig.ok(askPayout(rig, site, 50_000), 201)

    await deploy(current)
    await signUp('paid@people.example')
    await mature()
    await rig.reaches(payout, 'settled')
    await rig.ok(shop.set({ listed: true }))
    await rig.run('keep-offers')
    expect([(await earningsOf(rig, site)).drops, (await rig.ok(rig.http('GET', '/offers'))).offers[0].record]).toEqual([
      '148000',
      { paid: 2, notPaid: 1, rejected: 1, sites: 1 },
    ])
    const { email, emailConfirmed } = await rig.ok(rig.asKey(site, '/customers'))
    expect([emailConfirmed, await newMails(rig)]).toEqual([false, []])
    await rig.ok(rig.signed(site, 'PUT', '/customers', { email }))
    await confirmAll(rig)
    const newcomer = await applicant(shop)
    await rig.ok(answering(shop, newcomer, true))

    await deploy(released)
    await rig.run('tell-news')
    await signUp('later@people.example', (await rig.ok(rig.asKey(newcomer, '/customers'))).campaigns[0])
    await mature()
    await rig.ok(rig.signed(site, 'PUT', '/customers', { email: 'other@one.example' }))
    expect([(await earningsOf(rig, newcomer)).drops, (await rig.run('audit')).discrepancies]).toEqual(['99000', []])

    await deploy(current)
    const { closing } = await rig.ok(rig.asKey(depositor, '/statement'))
    expect([
      closing.budgets,
      (await rig.ok(rig.asKey(site, '/customers'))).emailConfirmed,
      await rig.findings(),
    ]).toEqual(['9.700000', false, []])
  },
)
