import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import xrpl from 'xrpl'
import { openBooks } from '../../lib/layer/books/books.js'
import { pausing } from '../../lib/layer/brake/pause.js'
import { recordArrivals } from '../../lib/layer/funding/arrivals.js'
import { depositRef } from '../../lib/layer/funding/records.js'
import { rescan } from '../../lib/layer/funding/watch.js'
import { expectRefusal } from '../support/broker.js'
import { Rig } from '../support/rig.js'
import { dropSubmits } from '../support/scenes.js'
import { HOUR, newId, voucherFor } from '../support/wire.js'

const XRP = 1_000_000
const CLOSE = 0x2_0000
const scene = Rig.scene({}, async rig => ({ payer: await rig.party({ deposit: 0 }), metadata: await rig.metadata() }))

const ledgerTime = (rig, ahead) => Math.floor((rig.clock.time + ahead) / 1000) - 946_684_800
const sentOf = async (rig, type) => (await rig.sent()).filter(({ tx_json }) => tx_json.TransactionType === type)

async function make({ rig, payer, metadata }, TransactionType, fields, from = payer) {
  const transaction = await rig.transact(from, {
    TransactionType,
    Destination: metadata.address,
    DestinationTag: payer.destinationTag,
    ...fields,
  })
  return rig.ledger('tx', { transaction }).meta.AffectedNodes.find(({ CreatedNode }) => CreatedNode).CreatedNode
    .LedgerIndex
}

describe('checks', () => {
  const write = (values, drops, fields, from) =>
    make(values, 'CheckCreate', { SendMax: String(drops), ...fields }, from)
  const reasons = async rig => (await rig.store.queued('books', 'checks', 100)).map(({ reason }) => reason)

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
})

test('an escrow is credited by its own tag, and names its sender and not whoever finished it', async () => {
  const values = await scene()
  const { rig, payer } = values
  const { Sequence } = rig.ledger('account_info', { account: payer.address }).account_data
  await make(values, 'EscrowCreate', { Amount: '700', FinishAfter: ledgerTime(rig, 5000) })
  const stranger = xrpl.Wallet.generate()
  await rig.fund(stranger.address)
  rig.closeLedger()
  const hash = await rig.transact(stranger, {
    TransactionType: 'EscrowFinish',
    Owner: payer.address,
    OfferSequence: Sequence,
  })
  expect([await rig.findings(), await rig.credit(payer), (await rig.store.get(depositRef(hash))).from]).toEqual([
    [],
    '700',
    payer.address,
  ])
})

describe('channels', () => {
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
      const channel = await open(
        values,
        fields.CancelAfter ? { CancelAfter: ledgerTime(values.rig, 23 * HOUR) } : fields,
      )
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

  test('a distant expiration hurries one redemption, and not each later one', async () => {
    const values = await scene()
    const { rig, payer } = values
    const channel = await open(values, { SettleDelay: 30 * 86_400 })
    await rig.ok(present(rig, voucherFor(payer, channel, 500)))
    await claim(values, channel, { Flags: CLOSE })
    for (const total of [1000, 1500, 2000, 2500]) {
      await rig.tick()
      rig.advanceClock(60_000)
      await rig.ok(present(rig, voucherFor(payer, channel, total)))
    }
    expect(await sentOf(rig, 'PaymentChannelClaim')).toHaveLength(1)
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
})
