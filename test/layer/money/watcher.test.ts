import xrpl from 'xrpl'
import { describe, expect, test } from 'vitest'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { checkpointRef, incomingRef } from '../../../lib/layer/books/records/funding.js'
import { rescan } from '../../../lib/layer/money/funding/watch.js'
import { update } from '../../../lib/layer/platform/store/writes.js'
import { deliveryOf } from '../../../lib/layer/protocol/ledger-record.js'
import answers from '../../fixtures/rippled-answers.json'
import { rateLimited } from '../../support/clio.js'
import { refundsOf, rpcError, stakedScene } from '../../support/scenes.js'
import { HOUR, requests } from '../../support/wire.js'

const scene = stakedScene()
const PARTIAL = 0x2_0000

describe('a partial payment of one unit that claims 500,000', () => {
  async function sendPartial({ rig, depositor, metadata }) {
    const SendMax = { mpt_issuance_id: metadata.issuanceId, value: '1' }
    const hash = await rig.toBroker(depositor, { units: 500_000 }, 0, { SendMax, Flags: PARTIAL })
    expect(rig.ledger('tx', { transaction: hash }).meta.delivered_amount.value).toBe('500000')
    await rig.tick()
    return hash
  }

  test('is one unit to the watcher, the audit and /v1', async () => {
    const { rig, depositor, metadata } = await scene()
    const hash = await sendPartial({ rig, depositor, metadata })
    rig.advanceClock(HOUR)
    await rig.tick(2)
    expect([(await refundsOf(rig, depositor)).map(({ coins }) => coins.units), await rig.findings()]).toEqual([
      ['1'],
      [],
    ])
    const { payment } = await rig.ok(rig.admin('GET', `/v1/accounts/${metadata.address}/payments/${hash}`))
    expect(payment).toMatchObject({
      destination_amount: { value: '1' },
      destination_balance_changes: [{ value: '1', currency: metadata.issuanceId }],
    })
  })

  test('is one unit in a real server’s answer', () => {
    expect(deliveryOf(answers['a partial payment of one unit that reports 500000']).amount).toBe(1n)
  })

  test('is measured before its refund if the first release recorded it', async () => {
    const { rig, depositor, metadata } = await scene()
    const hash = await sendPartial({ rig, depositor, metadata })
    await rig.store.write(update(incomingRef(hash), { set: { units: 500_000n, isMeasured: undefined } }))
    rig.advanceClock(HOUR)
    rig.interfere = method => method === 'tx' && rpcError('txnNotFound')
    await rig.tick()
    expect(await refundsOf(rig, depositor)).toEqual([])
    rig.interfere = () => undefined
    rig.advanceClock(HOUR)
    await rig.tick(2)
    expect((await refundsOf(rig, depositor)).map(({ coins }) => coins.units)).toEqual(['1'])
  })
})

function depositMany(rig, from, { address }, count) {
  const payment = {
    TransactionType: 'Payment',
    Account: from.address,
    Destination: address,
    DestinationTag: from.destinationTag,
    Amount: '1',
    Fee: '10',
  }
  const { Sequence } = rig.ledger('account_info', { account: from.address }).account_data
  rig.simulator.engine.expectedLedgerSize = count
  for (let sent = 0; sent < count; sent++)
    rig.simulator.engine.submit(
      xrpl.encode({ ...payment, Sequence: Sequence + sent, SigningPubKey: from.publicKey }),
      true,
    )
  rig.closeLedger()
}

test('2,000 deposits in one ledger are credited behind Clio’s limits, by runs that each have time for a part', async () => {
  const { rig, emitter, metadata } = await scene()
  const before = BigInt(await rig.credit(emitter))
  depositMany(rig, emitter, metadata, 2000)
  const limit = rateLimited(() => rig.clock.time)
  let pages = 0
  rig.interfere = (method, perform) =>
    limit(method, perform) ?? void (method === 'account_tx' && ++pages % 4 === 0 && rig.advanceClock(60_000))
  const credited = []
  for (let runs = 0; runs < 3; runs++)
    credited.push(await rig.run('watch-deposits').then(async () => BigInt(await rig.credit(emitter)) - before))
  expect([credited, pages]).toEqual([[800n, 1600n, 2000n], 10])
})

describe.each([
  ['the first deposit', 0],
  ['units in between', 1],
  ['the last deposit', 2],
])('a server that leaves out %s', (_name, left) => {
  async function prepare() {
    const { rig, depositor } = await scene()
    const before = BigInt(await rig.credit(depositor))
    const { destinationTag } = depositor
    const hashes = [
      await rig.toBroker(depositor, 1, destinationTag),
      await rig.toBroker(depositor, { units: 2 }),
      await rig.toBroker(depositor, 4, destinationTag),
    ]
    const omit = (method, perform) => {
      if (method === 'account_tx')
        perform().transactions = perform().transactions.filter(({ hash }) => hash !== hashes[left])
    }
    const seen = async () =>
      BigInt(await rig.credit(depositor)) - before + ((await rig.store.get(incomingRef(hashes[1])))?.units ?? 0n)
    return { rig, omit, seen }
  }

  test('loses nothing, since the chain names it', async () => {
    const { rig, omit, seen } = await prepare()
    rig.interfere = omit
    await rig.run('watch-deposits')
    expect([await seen(), await rig.findings()]).toEqual([7n, []])
  })

  test('and cannot give it either does not move the checkpoint', async () => {
    const { rig, omit, seen } = await prepare()
    const { ledgerIndex } = await rig.store.get(checkpointRef)
    rig.interfere = (method, perform) => (method === 'tx' ? rpcError('txnNotFound') : omit(method, perform))
    await expect(rig.run('watch-deposits')).rejects.toThrow('gap')
    expect((await rig.store.get(checkpointRef)).ledgerIndex).toBe(ledgerIndex)
    rig.interfere = () => undefined
    await rig.run('watch-deposits')
    expect(await seen()).toBe(7n)
  })
})

test('a server that loses a settlement from both tx and account_tx does not make the broker pay it again', async () => {
  const { rig, emitter } = await scene()
  const buy = await rig.accept(emitter, requests.buy(emitter, 3))
  await rig.run('settle')
  rig.closeLedger(25)
  rig.interfere = (method, perform) =>
    method === 'tx' ? rpcError('txnNotFound') : void (method === 'account_tx' && (perform().transactions = []))
  for (let runs = 0; runs < 2; runs++) await rig.run('settle').then(() => rig.closeLedger())
  rig.interfere = () => undefined
  await rig.reaches(buy, 'settled')
  expect((await rig.balances(emitter)).units).toBe('3')
})

test('a rescan credits a deposit that the checkpoint has passed, once', async () => {
  const { rig, emitter } = await scene()
  const before = BigInt(await rig.credit(emitter))
  await rig.toBroker(emitter, 9, emitter.destinationTag)
  await rig.store.write(update(checkpointRef, { set: { ledgerIndex: rig.simulator.engine.validated.index } }))
  expect(await rig.findings()).toEqual(['deposit'])
  const books = await openBooks(rig.runtime)
  expect([(await rescan(books)).recorded, (await rescan(books)).recorded]).toEqual([1, 0])
  expect([BigInt(await rig.credit(emitter)) - before, await rig.findings()]).toEqual([9n, []])
})

test('a rescan leaves the amount of a stray that the first release has refunded, for the audit to name', async () => {
  const { rig, depositor } = await scene()
  const hash = await rig.toBroker(depositor, { units: 1 })
  await rig.run('watch-deposits')
  await rig.store.write(update(incomingRef(hash), { set: { units: 500n, isMeasured: undefined, refundId: 'a' } }))
  await rescan(await openBooks(rig.runtime))
  expect((await rig.store.get(incomingRef(hash))).units).toBe(500n)
})

test('a walk whose marker no server takes starts again', async () => {
  const { rig, emitter } = await scene()
  const before = BigInt(await rig.credit(emitter))
  const first = (await rig.store.get(checkpointRef)).ledgerIndex + 1
  await rig.toBroker(emitter, 9, emitter.destinationTag)
  await rig.store.write(update(checkpointRef, { set: { walk: { first, last: first, marker: '"stale"' } } }))
  rig.interfere = (_method, _perform, { marker }) => marker && rpcError('invalidParams')
  for (let runs = 0; runs < 3; runs++) await expect(rig.run('watch-deposits')).rejects.toThrow()
  await rig.run('watch-deposits')
  expect(BigInt(await rig.credit(emitter)) - before).toBe(9n)
})
