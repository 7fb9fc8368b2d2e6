import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { verifyTransactions } from '../../lib/client/verify.js'
import { campaignScene, PRICES } from '../support/scenes.js'
import { campaignEvents, campaignOracleOf, newId, requests } from '../support/wire.js'

const scene = campaignScene()

/** Ten events wait, for 14 units. `creates` has the type of each offer that the client asks for. */
async function start(settings) {
  const values = await scene(settings)
  const { rig, depositor, emitter, buy, eventsOf } = values
  const [events, creates] = [eventsOf(2, 4), []]
  await rig.batch(events)
  const fetch = (url, init) => (creates.push(...(/\w+(?=\/create$)/.exec(url) ?? [])), rig.fetch(url, init))
  async function singles(...kinds) {
    const stake = await rig.staked(depositor, 20, buy)
    for (const kind of kinds) await rig.event(stake, emitter, kind)
  }
  return { ...values, events, creates, singles, client: await rig.client({ fetch }) }
}

test('claimAll collects campaigns and single pays, says what it could not, and proves an event', async () => {
  const { rig, client, emitter, events, campaign, singles } = await start()
  const [depositor, poor] = [await rig.party(), newId()]
  const buy = await rig.settle(depositor, requests.buy(depositor, 4, PRICES))
  const opened = await rig.reaches(
    await client.campaign(depositor, { campaign: poor, buy, units: 4, oracleId: rig.clientId }),
    'settled',
  )
  await rig.batch(campaignEvents(poor, emitter, 2, 1, rig.clock.time))
  await singles('opt-in')
  const accepted = []
  expect(await client.claimAll(emitter, { onAccepted: one => accepted.push(one) })).toMatchObject({
    count: 13,
    units: '21',
    skipped: [{ id: poor, code: 'insufficient_remaining' }],
  })

  const own = accepted.find(({ contract }) => contract.oracles[0].reference === campaign)
  const [claim, ledgerUrl] = [{ ...(await rig.reaches(own, 'settled')), events: own.events }, await rig.serveLedger()]
  const checks = await verifyTransactions([claim], ledgerUrl, { event: events[3].reference })
  expect([opened.contract.blind, checks.filter(({ passed }) => !passed)]).toEqual([true, []])

  const rows = async options => parse(await client.statement(emitter, options), { columns: true })
  expect((await rows({ from: own.timestamp - 1 })).find(row => row.campaign === campaign)).toMatchObject({
    type: 'claim',
    status: 'settled',
    units: '14',
    feeUnits: '10',
    events: '10',
    ledgerHash: claim.settlement.hash,
  })
  expect((await rows({ to: own.timestamp - 1 })).map(({ type }) => type)).toEqual(['buy of fee units'])
})

test('it asks for no offer for events that are worth less than their fee', async () => {
  const { client, emitter, campaign, creates, singles } = await start({ feeUnits: 2 })
  await singles('state::spending')
  expect([await client.claimAll(emitter), creates]).toMatchObject([
    { count: 0, skipped: [{ id: campaign, code: 'not_worth_its_fee' }, { code: 'not_worth_its_fee' }] },
    [],
  ])
})

test('a dear event that no stake can pay does not make it collect cheap ones at a loss', async () => {
  const { rig, depositor, emitter } = await scene({ feeUnits: 2 })
  const [bait, formula] = [newId(), 'opt-in=1,state::spending=1,opt-out=1000']
  const buy = await rig.settle(depositor, requests.buy(depositor, 10, formula))
  await rig.settle(depositor, requests.stake(depositor, buy, 10, campaignOracleOf(rig.clientId, bait)))
  const events = campaignEvents(bait, emitter, 1, 10, rig.clock.time)
  await rig.batch(events.with(-1, { ...events.at(-1), event: 'opt-out' }))
  expect([await (await rig.client()).claimAll(emitter), await rig.balances(emitter)]).toMatchObject([
    { count: 0, skipped: [{ id: bait, code: 'not_worth_its_fee' }] },
    { feeUnits: '3000' },
  ])
})

test('a claim that a void overtakes is made again without that event', async () => {
  const { rig, client, emitter, events } = await start()
  rig.before('claim-send', () => rig.ok(rig.admin('POST', '/consents/void', { references: [events[1].reference] })))
  expect(await client.claimAll(emitter)).toMatchObject({ count: 9, skipped: [] })
})

test('what a rival run has collected first is not reported as waiting', async () => {
  const { rig, client, emitter, singles } = await start()
  await singles('opt-in')
  const rival = await rig.client()
  rig.before('pay-send', () => rival.claimAll(emitter))
  expect(await client.claimAll(emitter)).toMatchObject({ count: 0, skipped: [] })
})

test('it asks for nothing when its time is up, and for no further pay once the fee units are gone', async () => {
  const { rig, depositor, buy } = await scene()
  const [poor, stake] = [await rig.party({ fees: 0 }), await rig.staked(depositor, 20, buy)]
  for (const kind of ['opt-in', 'state::spending']) await rig.event(stake, poor, kind)
  const client = await rig.client()
  expect([await client.claimAll(poor, { hasTime: () => false }), await client.claimAll(poor)]).toMatchObject([
    { skipped: [] },
    { skipped: [{ code: 'insufficient_fee' }] },
  ])
})

test('an unknown outcome is thrown, and never listed as skipped', async () => {
  const { rig, emitter } = await start()
  rig.meddle = url => url.endsWith('/claim/create') && Response.json({ code: 'unavailable' }, { status: 500 })
  await expect((await rig.client({ retries: 0 })).claimAll(emitter)).rejects.toMatchObject({ status: 500 })
})
