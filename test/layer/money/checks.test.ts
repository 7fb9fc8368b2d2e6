import xrpl from 'xrpl'
import { expect, test } from 'vitest'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { checkRef, depositRef, writerRef } from '../../../lib/layer/books/records/funding.js'
import { rescan } from '../../../lib/layer/money/funding/watch.js'
import { update } from '../../../lib/layer/platform/store/writes.js'
import { ledgerTime, make, payerScene, queuedOf, sentOf, XRP } from '../../support/funding.js'
import { rpcError } from '../../support/scenes.js'
import { HOUR } from '../../support/wire.js'

const scene = payerScene()
const write = (values, drops, fields, from) => make(values, 'CheckCreate', { SendMax: String(drops), ...fields }, from)
const reasons = async rig => (await rig.store.queued(checkRef, 'checks', 100)).map(({ reason }) => reason)

test('one is cashed in full and credited once, by its tag and its writer', async () => {
  const values = await scene()
  const { rig, payer } = values
  await write(values, 3 * XRP)
  await rig.tick()
  await rig.dies('settle', /TransactWriteItems.*succeeded/, () => rig.tick(2))
  rig.advanceClock(20_000)
  await rig.tick(3)
  await rescan(await openBooks(rig.runtime))
  await rig.tick()
  const [cashed, ...more] = await sentOf(rig, 'CheckCash')
  expect([await rig.credit(payer), more, await reasons(rig), await rig.findings()]).toEqual([
    String(3 * XRP),
    [],
    [],
    [],
  ])
  expect(await rig.store.get(depositRef(cashed.hash))).toMatchObject({
    from: payer.address,
    tag: payer.destinationTag,
  })
})

test('one with the tag 0 is cashed as the broker’s own', async () => {
  const values = await scene()
  await write(values, 3 * XRP, { DestinationTag: 0 })
  await values.rig.tick(4)
  const [{ hash }] = await sentOf(values.rig, 'CheckCash')
  expect((await values.rig.store.get(depositRef(hash))).state).toBe('funding')
})

test.each([
  ['below_minimum', () => ({ SendMax: String(XRP - 1) })],
  ['unknown_tag', () => ({ DestinationTag: 5 })],
  ['not_xrp', ({ payer }) => ({ SendMax: { currency: 'EUR', issuer: payer.address, value: '5' } })],
  ['expired', ({ rig }) => ({ Expiration: ledgerTime(rig, 20_000) })],
  ['not_covered', () => ({ SendMax: String(5000 * XRP) })],
])('one that is %s costs no fee, and is listed until it is cancelled', async (reason, fields) => {
  const values = await scene()
  const { rig, payer } = values
  const CheckID = await write(values, XRP, fields(values))
  await rig.tick(3)
  expect([await reasons(rig), await sentOf(rig, 'CheckCash'), await rig.credit(payer)]).toEqual([[reason], [], '0'])
  await rig.transact(payer, { TransactionType: 'CheckCancel', CheckID })
  await rig.tick()
  expect(await reasons(rig)).toEqual([])
})

test('of two that need the same XRP, the second waits until it is covered', async () => {
  const values = await scene()
  const { rig, payer } = values
  for (const drops of [600 * XRP, 600 * XRP]) await write(values, drops)
  await rig.tick(5)
  expect([await reasons(rig), (await sentOf(rig, 'CheckCash')).length]).toEqual([['not_covered'], 1])
  await rig.fund(payer.address)
  await rig.until(async () => (await rig.credit(payer)) === String(1200 * XRP))
})

test('a writer who pulls the XRP or the check at the last moment burns two fees, and then has to wait', async () => {
  const values = await scene()
  const { rig, payer } = values
  const sink = xrpl.Wallet.generate().address
  await write(values, 900 * XRP)
  rig.before(
    'settle',
    () => rig.transact(payer, { TransactionType: 'Payment', Destination: sink, Amount: String(500 * XRP) }),
    /Sign/,
  )
  await rig.tick(4)
  await rig.fund(payer.address)
  const CheckID = await write(values, XRP)
  rig.before('settle', () => rig.transact(payer, { TransactionType: 'CheckCancel', CheckID }), /Sign/)
  await rig.tick(4)
  await write(values, 2 * XRP)
  await rig.tick(4)
  const results = async () => (await sentOf(rig, 'CheckCash')).map(({ meta }) => meta.TransactionResult)
  expect([await results(), await reasons(rig), await rig.credit(payer)]).toEqual([
    ['tecPATH_PARTIAL', 'tecNO_ENTRY'],
    ['writer_bounced', 'bounced'],
    '0',
  ])
  rig.advanceClock(HOUR)
  await rig.tick(4)
  expect([(await results()).length, await rig.credit(payer), await rig.findings()]).toEqual([3, String(2 * XRP), []])
})

async function seenCheck() {
  const values = await scene()
  const CheckID = await write(values, XRP)
  await values.rig.run('watch-deposits')
  return { ...values, CheckID }
}

test('a slow watcher does not bring back a check that has been cashed', async () => {
  const values = await scene()
  await write(values, XRP)
  values.rig.before('watch-deposits', () => values.rig.tick(2))
  await values.rig.run('watch-deposits')
  expect(await reasons(values.rig)).toEqual([])
})

test('a slow collector does not cash it again', async () => {
  const { rig } = await seenCheck()
  rig.before('collect', () => rig.tick(2), /BatchGetItem.*writer#/)
  await rig.run('collect')
  expect(await queuedOf(rig, 'CheckCash')).toHaveLength(1)
})

test('it waits if another check of its writer gets in first', async () => {
  const { rig, payer } = await seenCheck()
  rig.before('collect', () => rig.store.write(update(writerRef(payer.address), { set: { submissionId: 'other' } })))
  await rig.run('collect')
  expect(await queuedOf(rig, 'CheckCash')).toEqual([])
})

test('one that is cancelled before its turn is dropped without a fee', async () => {
  const { rig, payer, CheckID } = await seenCheck()
  await rig.transact(payer, { TransactionType: 'CheckCancel', CheckID })
  await rig.run('collect')
  expect([await reasons(rig), await queuedOf(rig, 'CheckCash')]).toEqual([[], []])
})

test('a server that has not seen it yet does not make the broker forget it', async () => {
  const { rig, CheckID } = await seenCheck()
  rig.interfere = (method, perform, { index }) =>
    index === CheckID ? rpcError('entryNotFound') : void (method === 'account_info' && perform().ledger_index--)
  await rig.run('collect')
  expect(await reasons(rig)).toHaveLength(1)
})
