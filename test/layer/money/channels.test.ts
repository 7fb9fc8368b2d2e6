import fc from 'fast-check'
import xrpl from 'xrpl'
import { expect, test } from 'vitest'
import { pausing } from '../../../lib/layer/books/brake/pause.js'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { channelRef, depositRef } from '../../../lib/layer/books/records/funding.js'
import { adjustmentItems } from '../../../lib/layer/money/funding/adjustments.js'
import { recordArrivals } from '../../../lib/layer/money/funding/arrivals.js'
import { acknowledge } from '../../../lib/layer/operations/audit/audit.js'
import { update } from '../../../lib/layer/platform/store/writes.js'
import { expectRefusal } from '../../support/broker.js'
import { ledgerTime, make, payerScene, queuedOf, sentOf, XRP } from '../../support/funding.js'
import { dropSubmits, payoutOf, rpcAnswer } from '../../support/scenes.js'
import { HOUR, newId, requests, voucherFor } from '../../support/wire.js'

const CLOSE = 0x2_0000
const scene = payerScene()
const open = (values, fields) =>
  make(values, 'PaymentChannelCreate', {
    Amount: String(10 * XRP),
    PublicKey: values.payer.publicKey,
    SettleDelay: 86_400,
    ...fields,
  })
const present = (rig, body) => rig.http('POST', '/payment-refs/vouchers', { body })
const claim = ({ rig, payer }, Channel, fields) =>
  rig.transact(payer, { TransactionType: 'PaymentChannelClaim', Channel, ...fields })

test('vouchers give credit at once, count as held, and are redeemed together', async () => {
  const values = await scene()
  const { rig, payer } = values
  const channel = await open(values)
  const pay = drops => rig.ok(present(rig, voucherFor(payer, channel, drops)))
  expect([await pay(100), await pay(250), await pay(250), await pay(100)]).toEqual([
    { credited: '100', total: '100' },
    { credited: '150', total: '250' },
    { credited: '0', total: '250' },
    { credited: '0', total: '250' },
  ])
  await rig.tick(2)
  expect([await rig.credit(payer), await sentOf(rig, 'PaymentChannelClaim')]).toEqual(['250', []])
  expect(await rig.run('audit')).toMatchObject({ discrepancies: [], owedDrops: '250', voucherDrops: '250' })
  rig.advanceClock(HOUR)
  await rig.tick(3)
  expect([await rig.credit(payer), (await sentOf(rig, 'PaymentChannelClaim')).length]).toEqual(['250', 1])
  expect(await rig.run('audit')).toMatchObject({ discrepancies: [], owedDrops: '250', voucherDrops: '0' })
})

test('two vouchers at once credit the higher total', async () => {
  const values = await scene()
  const { rig, payer } = values
  const channel = await open(values)
  rig.before('payment-ref-voucher', () => present(rig, voucherFor(payer, channel, 70)))
  expect([await rig.ok(present(rig, voucherFor(payer, channel, 100))), await rig.credit(payer)]).toEqual([
    { credited: '30', total: '100' },
    '100',
  ])
})

test.each([
  ['another key’s', 403, {}, channel => voucherFor(xrpl.Wallet.generate(), channel, 5)],
  ['for another total', 403, {}, (channel, payer) => ({ ...voucherFor(payer, channel, 5), drops: '6' })],
  ['for more than the channel holds', 400, {}, (channel, payer) => voucherFor(payer, channel, 10 * XRP + 1)],
  ['for no channel', 400, {}, (_channel, payer) => voucherFor(payer, newId().toUpperCase(), 5)],
  ['on a short delay', 400, { SettleDelay: 86_399 }],
  ['on an unknown tag', 400, { DestinationTag: 5 }],
  ['on the broker’s own tag', 400, { DestinationTag: 0 }],
  ['on a channel to someone else', 400, { Destination: 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh' }],
  ['on a channel that ends tonight', 400, { CancelAfter: 'soon' }],
])(
  'a voucher %s is refused',
  async (_name, status, fields, voucher = (channel, payer) => voucherFor(payer, channel, 5)) => {
    const values = await scene()
    const channel = await open(values, fields.CancelAfter ? { CancelAfter: ledgerTime(values.rig, 23 * HOUR) } : fields)
    await expectRefusal(
      values.rig,
      () => present(values.rig, voucher(channel, values.payer)),
      status,
      status === 403 ? 'bad_signature' : 'channel_unusable',
    )
  },
)

test('a payer who asks to close is redeemed at once, even during a pause, and gets no more credit', async () => {
  const values = await scene()
  const { rig, payer } = values
  const channel = await open(values)
  await rig.ok(present(rig, voucherFor(payer, channel, 900)))
  await rig.store.write(pausing(rig.runtime, 'all', 'a drill'))
  await claim(values, channel, { Flags: CLOSE })
  expect(await rig.outcome(present(rig, voucherFor(payer, channel, 901)))).toBe('channel_unusable')
  await rig.tick(2)
  expect(rig.ledger('ledger_entry', { index: channel }).node.Balance).toBe('900')
  rig.advanceClock(25 * HOUR)
  rig.closeLedger()
  await claim(values, channel, { Flags: CLOSE })
  expect([
    await rig.findings(),
    await rig.credit(payer),
    (await rig.ok(present(rig, voucherFor(payer, channel, 900)))).credited,
  ]).toEqual([[], '900', '0'])
})

test('a few drops cost no fee and raise no alarm, until there are more or the channel is about to end', async () => {
  const values = await scene()
  const { rig, payer } = values
  const channel = await open(values, { CancelAfter: ledgerTime(rig, 40 * HOUR) })
  async function redeemedAfter(hours, total) {
    if (total) await rig.ok(present(rig, voucherFor(payer, channel, total)))
    rig.advanceClock(hours * HOUR)
    await rig.tick(3)
    return rig.ledger('ledger_entry', { index: channel }).node.Balance
  }
  expect([await redeemedAfter(1, 99), await redeemedAfter(4), await rig.alarms()]).toEqual(['0', '0', []])
  expect([await redeemedAfter(1, 100), await redeemedAfter(1, 101)]).toEqual(['100', '100'])
  expect([await redeemedAfter(9), await rig.findings()]).toEqual(['101', []])
})

test('a request to close in a month hurries one redemption, however small, and not each later one', async () => {
  const values = await scene()
  const { rig, payer } = values
  const channel = await open(values, { SettleDelay: 30 * 86_400 })
  await rig.ok(present(rig, voucherFor(payer, channel, 5)))
  await claim(values, channel, { Flags: CLOSE })
  for (const total of [1000, 1500, 2000, 2500]) {
    await rig.tick()
    rig.advanceClock(60_000)
    await rig.ok(present(rig, voucherFor(payer, channel, total)))
  }
  expect(await sentOf(rig, 'PaymentChannelClaim')).toMatchObject([{ tx_json: { Balance: '5' } }])
})

test('an overdue redemption raises an alarm, and one that brings nothing is a discrepancy', async () => {
  const values = await scene()
  const { rig, payer } = values
  const channel = await open(values)
  await rig.ok(present(rig, voucherFor(payer, channel, 900)))
  await rig.run('routine-audit')
  await claim(values, channel, { Flags: CLOSE })
  rig.interfere = dropSubmits
  await rig.tick()
  expect(await rig.alarms()).toEqual([])
  rig.advanceClock(5 * HOUR)
  expect(await rig.alarms()).toEqual(['VouchersAtRisk'])
  rig.advanceClock(20 * HOUR)
  rig.interfere = () => undefined
  await rig.tick(3)
  rig.advanceClock(2 * 60_000)
  await rig.tick()
  expect([(await rig.run('routine-audit')).discrepancies.map(({ kind }) => kind), await rig.findings()]).toEqual([
    ['redemption'],
    ['redemption'],
  ])
  expect(await rig.run('audit')).toMatchObject({ owedDrops: '900', voucherDrops: '0' })
})

test('vouchers that a closed channel never paid are written off once, and named until acknowledged', async () => {
  const values = await scene()
  const { rig, payer } = values
  const channel = await open(values, { CancelAfter: ledgerTime(rig, 30 * HOUR) })
  await rig.ok(present(rig, voucherFor(payer, channel, 900)))
  rig.advanceClock(31 * HOUR)
  rig.closeLedger()
  const transaction = await claim(values, channel, { Flags: CLOSE })
  const books = await openBooks(rig.runtime)
  await recordArrivals(books, [rig.ledger('tx', { transaction })])
  expect(await rig.findings()).toEqual(['redemption'])
  await acknowledge(books, transaction)
  const adjustments = await rig.store.partition(adjustmentItems())
  expect([await rig.findings(), adjustments.map(({ drops }) => drops)]).toEqual([[], [900n]])
})

test('vouchers, pushes and redemptions in any order credit the highest total once', async () => {
  const values = await scene()
  const { rig, payer } = values
  const steps = fc.array(
    fc.tuple(
      fc.constantFrom('voucher', 'voucher', 'push', 'push', 'watch', 'watch backwards', 'redeem'),
      fc.integer({ min: 1, max: 40 }),
    ),
    { minLength: 5, maxLength: 9 },
  )
  const property = fc.asyncProperty(steps, async moves => {
    const [channel, before, unseen] = [await open(values), Number(await rig.credit(payer)), []]
    let highest = 0
    for (const [move, total] of moves) {
      const isPush = move === 'push' && total > Number(rig.ledger('ledger_entry', { index: channel }).node.Balance)
      if (move === 'voucher') await rig.ok(present(rig, voucherFor(payer, channel, total)))
      if (isPush)
        unseen.unshift(rig.ledger('tx', { transaction: await claim(values, channel, { Balance: String(total) }) }))
      if (move === 'voucher' || isPush) highest = Math.max(highest, total)
      if (move === 'watch') await rig.run('watch-deposits')
      if (move === 'watch backwards') await recordArrivals(await openBooks(rig.runtime), unseen)
      if (move === 'redeem') await (rig.advanceClock(HOUR), rig.run('collect').then(() => rig.run('settle')))
    }
    rig.closeLedger()
    await rig.run('watch-deposits')
    expect(Number(await rig.credit(payer)) - before).toBe(highest)
  })
  await fc.assert(property, { seed: 17, numRuns: 20 })
  expect(await rig.findings()).toEqual([])
})

/** A channel with one voucher that the broker has taken. */
async function withVoucher(total, fields) {
  const values = await scene()
  const channel = await open(values, fields?.(values.rig))
  await values.rig.ok(present(values.rig, voucherFor(values.payer, channel, total)))
  return { ...values, channel }
}

test('a forged voucher below the total does not learn the total', async () => {
  const { rig, channel } = await withVoucher(500)
  expect(await rig.outcome(present(rig, voucherFor(xrpl.Wallet.generate(), channel, 5)))).toBe('bad_signature')
})

test('a server that still shows a closed channel gets its payer no credit', async () => {
  const values = await withVoucher(10 * XRP - 1)
  const { rig, payer, channel } = values
  const before = structuredClone(rig.ledger('ledger_entry', { index: channel, ledger_index: 'validated' }))
  await claim(values, channel, { Flags: CLOSE })
  rig.advanceClock(25 * HOUR)
  rig.closeLedger()
  await claim(values, channel, { Flags: CLOSE })
  await rig.run('watch-deposits')
  rig.interfere = (_method, _perform, { index }) => index === channel && rpcAnswer(before)
  expect(await rig.outcome(present(rig, voucherFor(payer, channel, 10 * XRP)))).toBe('channel_unusable')
})

test('a redemption is queued once: by two collectors, while it is in flight, and before the watcher sees it', async () => {
  const values = await withVoucher(500)
  const { rig, channel } = values
  await claim(values, channel, { Flags: CLOSE })
  await rig.run('watch-deposits')
  rig.before('collect', () => rig.run('collect'))
  for (const job of ['collect', 'settle', 'collect', 'collect']) await rig.run(job)
  rig.closeLedger()
  for (const job of ['settle', 'collect', 'collect', 'watch-deposits']) await rig.run(job)
  expect([
    (await queuedOf(rig, 'PaymentChannelClaim')).length,
    await rig.store.queued(channelRef, 'channels', 9),
  ]).toEqual([1, []])
})

test('a redemption that fails is tried again within a minute', async () => {
  const { rig, channel } = await withVoucher(500)
  rig.advanceClock(HOUR)
  rig.interfere = method => method === 'submit' && rpcAnswer({ engine_result: 'temMALFORMED' })
  await rig.tick()
  rig.interfere = () => undefined
  rig.closeLedger(21)
  await rig.tick(4)
  expect(rig.ledger('ledger_entry', { index: channel }).node.Balance).toBe('500')
})

test('vouchers that wait three hours raise the alarm, and a part that is paid starts that time anew', async () => {
  const values = await withVoucher(500)
  const { rig, channel } = values
  rig.advanceClock(3 * HOUR + 1)
  expect(await rig.alarms()).toEqual(['VouchersAtRisk'])
  await claim(values, channel, { Balance: '200' })
  await rig.run('watch-deposits')
  expect(await rig.alarms()).toEqual([])
})

test('so do a few drops whose channel is about to end', async () => {
  const { rig } = await withVoucher(5, rig => ({ CancelAfter: ledgerTime(rig, 30 * HOUR) }))
  rig.advanceClock(HOUR)
  await rig.run('collect')
  rig.advanceClock(10 * HOUR)
  expect(await rig.alarms()).toEqual(['VouchersAtRisk'])
})

test('a push is credited although the transaction after it is read first', async () => {
  const values = await withVoucher(10)
  const { rig, payer, channel } = values
  const hashes = [await claim(values, channel, { Balance: '30' }), await claim(values, channel, { Flags: CLOSE })]
  await recordArrivals(
    await openBooks(rig.runtime),
    hashes.reverse().map(transaction => rig.ledger('tx', { transaction })),
  )
  expect(await rig.credit(payer)).toBe('30')
})

test('a push with an unknown tag is an unmatched deposit', async () => {
  const values = await scene()
  const hash = await claim(values, await open(values, { DestinationTag: 5 }), { Balance: '30' })
  await values.rig.run('watch-deposits')
  expect(await values.rig.store.get(depositRef(hash))).toMatchObject({ state: 'unmatched', drops: 30n })
})

test.each([
  [0, 'channel_unusable'],
  [31_536_000, 200],
  [31_536_001, 'channel_unusable'],
  [2 ** 32 - 1, 'channel_unusable'],
])('a voucher of a channel with SettleDelay %i gets %s', async (SettleDelay, outcome) => {
  const values = await scene()
  const { rig, payer } = values
  const channel = await open(values, { SettleDelay, CancelAfter: 2 ** 32 - 1 })
  expect(await rig.outcome(present(rig, voucherFor(payer, channel, XRP)))).toBe(outcome)
  expect(await rig.credit(payer)).toBe(outcome === 200 ? String(XRP) : '0')
})

test('a voucher that an older release took is redeemed at once, and its channel gets no more credit', async () => {
  const values = await scene()
  const { rig, payer } = values
  const channel = await open(values, { SettleDelay: 2 ** 32 - 1 })
  rig.interfere = (method, perform) => void (method === 'ledger_entry' && (perform().node.SettleDelay = 86_400))
  await rig.ok(present(rig, voucherFor(payer, channel, XRP)))
  rig.interfere = () => undefined
  await rig.store.write(update(channelRef(channel), { set: { settleDelay: undefined } }))
  expect(await rig.outcome(present(rig, voucherFor(payer, channel, 2 * XRP)))).toBe('channel_unusable')
  await rig.tick(3)
  await claim(values, channel, { Flags: CLOSE })
  await claim(values, channel, { Flags: CLOSE })
  expect([(await sentOf(rig, 'PaymentChannelClaim')).length, await rig.findings()]).toEqual([1, []])
})

test('a payout that lacks XRP has the vouchers before it redeemed at once, and later ones wait', async () => {
  const values = await scene()
  const { rig, payer } = values
  const other = await rig.party()
  await rig.settle(other, requests.buy(other, 19_000))
  const channel = await open(values, { Amount: String(600 * XRP) })
  await rig.ok(present(rig, voucherFor(payer, channel, 538 * XRP)))
  await rig.asThief({ TransactionType: 'Payment', Destination: payer.address, Amount: String(1010 * XRP) })
  const payout = await payoutOf(rig, other, 19_000)
  await rig.tick(8)
  expect((await rig.read(payout)).settlement.status).toBe('settled')
  await rig.ok(present(rig, voucherFor(payer, channel, 539 * XRP)))
  await rig.tick(3)
  expect(await sentOf(rig, 'PaymentChannelClaim')).toHaveLength(1)
})
