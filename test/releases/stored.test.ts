import xrpl from 'xrpl'
import { describe, expect, test } from 'vitest'
import { accountKey } from '../../lib/layer/access/accounts/records.js'
import { openBooks } from '../../lib/layer/books/records/books.js'
import { restartMigrations } from '../../lib/layer/books/records/migrations.js'
import { assignDeposit } from '../../lib/layer/money/funding/deposits.js'
import { HOUR, newId } from '../support/wire.js'
import { payFor, stored, upgraded, upgradedNode } from './first-release.js'

const { transactions, pending, events, hashes } = stored

describe.each([
  ['before the migrations', () => undefined],
  ['after the migrations', rig => rig.run('migrate')],
])('what the first release stored, %s', (_name, prepare) => {
  test('reads as it did', async () => {
    const { rig } = await upgraded()
    await prepare(rig)
    for (const transaction of Object.values({ ...transactions, ...pending }))
      expect(await rig.read(transaction)).toEqual(transaction)
    for (const { name, accountId, paymentRef, credit, balances, seed } of stored.parties) {
      expect([await rig.credit({ paymentRef }), await rig.balances(xrpl.Wallet.fromSeed(seed))]).toEqual([
        credit,
        balances,
      ])
      expect((await rig.admin('GET', `/account?accountId=${accountId}`)).status).toBe(name === 'erased' ? 404 : 200)
    }
    const { results } = await rig.ok(rig.admin('GET', '/reports?format=json'))
    expect(results.find(({ event }) => event === 'opt-in')).toMatchObject({ type: 'pay', count: 1, units: '100' })
    expect(await rig.findings()).toEqual([])
  })

  test('carries on, and pays everything once', async () => {
    const { rig, depositor, emitter, leaver, erased, holder } = await upgraded()
    await prepare(rig)
    await rig.ok(rig.send(stored.unsent), 201)
    await rig.ok(rig.send(transactions.settledPay), 201)
    await rig.ok(rig.admin('POST', '/payment-refs/credit', stored.credit))
    for (const event of [events.unpaid, events.ofErased, events.optOut])
      await rig.ok(rig.admin('POST', '/consents', event), 201)
    await rig.accept(emitter, payFor(rig, emitter, transactions.stake, events.unpaid))
    await rig.accept(erased, payFor(rig, erased, transactions.stake, events.ofErased))
    const refused = await rig.create(payFor(rig, emitter, transactions.withdrawn, events.lateUse))
    expect(refused.body.code).toBe('consent_withdrawn')
    await assignDeposit(await openBooks(rig.runtime), hashes.unmatched, depositor.paymentRef)
    await rig.optIn(leaver)
    for (const transaction of [transactions.inFlight, transactions.heldPay, ...Object.values(pending)])
      await rig.reaches(transaction, 'settled')

    const before = await rig.drops(holder)
    rig.advanceClock(49 * HOUR)
    await rig.tick(3)
    rig.advanceClock(24 * HOUR)
    await rig.tick(3)
    expect((await rig.history(holder)).filter(({ settlement }) => settlement.status !== 'settled')).toEqual([])
    expect((await rig.drops(holder)) - before).toBeGreaterThanOrEqual(95_000n)
    const balances = await Promise.all([depositor, emitter, leaver, erased, holder].map(party => rig.balances(party)))
    expect(balances.map(({ units }) => units)).toEqual(['1870', '120', '5', '5', '177'])
    expect([(await rig.read(transactions.buy)).remaining, await rig.credit(depositor)]).toEqual(['1870', '19955000'])
    expect(await rig.findings()).toEqual([])
  })
})

test('a node in mid-purchase gets what it has paid for, and pays nothing again', async () => {
  const { rig } = await upgraded()
  const [node, wallet] = [await upgradedNode(rig), { publicKey: stored.nodeKey }]
  await node.until(async () => (await node.balances(wallet)).feeUnits === '5')
  await node.tick(2)
  expect(await rig.drops(await rig.balances(wallet))).toBe(1_000_000_000n - 5000n - 20n)
})

test('the migrations list the first release’s events and draws, follow its opt-ins, and drop its hashes', async () => {
  const { rig, depositor, emitter, erased } = await upgraded()
  await rig.run('migrate')
  const { events: listed } = await rig.ok(rig.asKey(emitter, '/claimable'))
  const references = [
    events.earlyOptOut,
    events.optOut,
    events.secondOptIn,
    events.unpaid,
    stored.unsent.contract.oracles[0],
  ].map(({ reference }) => reference)
  expect(listed.map(({ oracle }) => oracle.reference).sort()).toEqual(references.sort())
  expect(
    (await rig.ok(rig.asKey(depositor, `/history?stake=${transactions.stake.transactionId}`))).transactions,
  ).toHaveLength(4)
  expect(
    await rig.batch([{ ...events.secondOptIn, reference: newId(), event: 'state::spending', timestamp: stored.now }]),
  ).toEqual(['recorded'])
  const before = await rig.snapshot()
  for (const { accountId } of [emitter, erased])
    expect(JSON.stringify(before.tables.BrokerBooksTable)).not.toContain(accountKey(accountId))
  await rig.ok(rig.admin('DELETE', '/account?accountId=replica'), 204)

  await rig.store.write(...restartMigrations(stored.now))
  await rig.run('migrate')
  const withoutProgress = ({ tables }) => tables.BrokerBooksTable.filter(({ pk }) => !pk.S.startsWith('migration'))
  expect(withoutProgress(await rig.snapshot())).toEqual(withoutProgress(before))
})
