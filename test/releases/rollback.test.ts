// The first release's own code on what this one stores. It needs that commit, so a clone without history skips it.
import { expect, test } from 'vitest'
import { brokerRef } from '../../lib/layer/books/records/broker.js'
import { partyRef } from '../../lib/layer/books/records/transactions.js'
import { update } from '../../lib/layer/platform/store/writes.js'
import { campaignScene } from '../support/scenes.js'
import { changed, HOUR, oracleOf, requests } from '../support/wire.js'
import { handlersOf, hasCommit } from './released.js'

const RELEASE = '9a59a95'
const scene = campaignScene()

test.skipIf(!hasCommit(RELEASE))(
  'after a rollback the first release settles what this one accepted, pays nothing twice, and hands back',
  async () => {
    const { rig, depositor, emitter, buy, campaign, eventsOf } = await scene()
    // As in the hour after an upgrade.
    await rig.store.write(update(brokerRef, { set: { shardedFrom: rig.clock.time + HOUR } }))
    rig.configure()
    const [claimed, voided] = eventsOf(2, 0)
    const onConsent = await rig.settle(
      depositor,
      requests.stake(depositor, buy, 20, oracleOf(rig.clientId, claimed.consent)),
    )
    await rig.batch([claimed, { ...voided, campaign: undefined, consent: claimed.consent }])
    await rig.ok(rig.admin('POST', '/consents/void', { references: [voided.reference] }))
    await rig.ok(
      rig.admin('POST', '/payment-refs/credit', { paymentRef: emitter.paymentRef, drops: '9', reference: 'a' }),
    )
    await rig.ok(rig.admin('POST', '/payment-refs/reversals', { credit: 'a', reference: 'b', reason: 'c' }))
    const unpaid = await rig.event(onConsent, emitter, 'state::spending')
    const accepted = [
      await rig.accept(emitter, await rig.claimRequest(emitter, campaign)),
      await rig.accept(depositor, changed(requests.consume(depositor, 1), { blind: true })),
    ]

    const { source, routine } = rig
    rig.routine = routine.filter(name => name !== 'collect')
    rig.source = handlersOf(RELEASE)
    for (const { reference } of [claimed, voided])
      expect(
        await rig.outcome(rig.create(requests.pay(emitter, onConsent, 'opt-in', oracleOf(rig.clientId, reference)))),
      ).toBe('not_owner')
    accepted.push(await rig.accept(emitter, requests.pay(emitter, onConsent, 'state::spending', unpaid)))
    for (const transaction of accepted) await rig.reaches(transaction, 'settled')
    const recordedMeanwhile = await rig.event(onConsent, emitter, 'state::spending')
    await rig.tick(2)
    expect((await rig.run('audit')).discrepancies).toEqual([])

    Object.assign(rig, { source, routine })
    await rig.run('migrate')
    expect((await rig.ok(rig.asKey(emitter, '/claimable'))).events).toMatchObject([{ oracle: recordedMeanwhile }])
    expect([await rig.store.get(partyRef(depositor.address)), await rig.findings()]).toMatchObject([
      { openBlobs: 0n, promisedUnits: 0n },
      [],
    ])
  },
)
