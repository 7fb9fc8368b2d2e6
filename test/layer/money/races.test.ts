// Each test lets a rival in between a job's read and its write.
import { randomBytes } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { checkpointRef, incomingRef } from '../../../lib/layer/books/records/funding.js'
import { noticeRef } from '../../../lib/layer/books/records/transactions.js'
import { assignDeposit } from '../../../lib/layer/money/funding/deposits.js'
import { openPaymentRef } from '../../../lib/layer/money/funding/payment-refs.js'
import { rescan } from '../../../lib/layer/money/funding/watch.js'
import { update } from '../../../lib/layer/platform/store/writes.js'
import { hashOfBlob } from '../../../lib/layer/protocol/blob.js'
import { expectRefusal } from '../../support/broker.js'
import { refundsOf, rpcError, stakedScene } from '../../support/scenes.js'
import { HOUR, newId, requests } from '../../support/wire.js'

const scene = stakedScene()
const HALF_AN_HOUR = HOUR / 2
const twice = (rig, job, pattern) => (rig.before(job, () => rig.run(job), pattern), rig.run(job))

describe('stray units', () => {
  test('are refunded once, however often they are seen', async () => {
    const { rig, depositor } = await scene()
    const before = await rig.store.get(checkpointRef)
    await rig.toBroker(depositor, { units: 7 })
    await rig.run('watch-deposits')
    await rig.run('expire-stakes')
    expect(await refundsOf(rig, depositor)).toEqual([])
    rig.advanceClock(HALF_AN_HOUR)
    await twice(rig, 'expire-stakes')
    await rig.store.write(update(checkpointRef, { set: { ledgerIndex: before.ledgerIndex } }))
    await rig.tick()
    rig.advanceClock(HALF_AN_HOUR)
    await rig.tick(2)
    expect([(await refundsOf(rig, depositor)).length, (await rig.balances(depositor)).units]).toEqual([1, '500'])
  })

  test('that are measured meanwhile are not put off', async () => {
    const { rig, depositor } = await scene()
    const hash = await rig.toBroker(depositor, { units: 7 })
    await rig.run('watch-deposits')
    await rig.store.write(update(incomingRef(hash), { set: { isMeasured: undefined, due: 1 } }))
    rig.interfere = method => method === 'tx' && rpcError('txnNotFound')
    rig.before('expire-stakes', async () => rescan(await openBooks(rig.runtime)))
    await rig.tick(2)
    expect(await refundsOf(rig, depositor)).toHaveLength(1)
  })

  async function selfSubmitted(rig, depositor) {
    const signed = await rig.sign(depositor, requests.consume(depositor, 7))
    rig.ledger('submit', { tx_blob: signed.scripts.unlocking })
    rig.closeLedger()
    return signed
  }
  const refundEarly = async (rig, signed) => {
    await rig.store.write(update(incomingRef(hashOfBlob(signed.scripts.unlocking)), { set: { due: 1 } }))
    await rig.run('expire-stakes')
  }

  test('that were refunded cannot be consumed', async () => {
    const { rig, depositor } = await scene()
    const signed = await selfSubmitted(rig, depositor)
    await rig.run('watch-deposits')
    await refundEarly(rig, signed)
    await expectRefusal(rig, () => rig.send(signed), 400, 'blob_refunded')
  })

  test.each(['watch-deposits', 'expire-stakes'])(
    'that a send claims just before %s writes are not refunded',
    async job => {
      const { rig, depositor } = await scene()
      const signed = await selfSubmitted(rig, depositor)
      rig.before(job, () => rig.ok(rig.send(signed), 201))
      await rig.run('watch-deposits')
      if (job === 'expire-stakes') await refundEarly(rig, signed)
      rig.advanceClock(HALF_AN_HOUR)
      await rig.tick(3)
      expect([await refundsOf(rig, depositor), await rig.findings()]).toEqual([[], []])
    },
  )
})

describe('funding counts once', () => {
  test('a deposit that two watchers see', async () => {
    const { rig, emitter } = await scene()
    const before = BigInt(await rig.credit(emitter))
    await rig.toBroker(emitter, 123, emitter.destinationTag)
    await twice(rig, 'watch-deposits')
    expect(BigInt(await rig.credit(emitter))).toBe(before + 123n)
  })

  test('and a slow watcher does not move the checkpoint back', async () => {
    const { rig } = await scene()
    rig.closeLedger()
    rig.before('watch-deposits', () => rig.tick(2))
    await rig.run('watch-deposits')
    expect((await rig.store.get(checkpointRef)).ledgerIndex).toBe(rig.simulator.engine.validated.index)
  })

  test('a credit that is posted twice at once, or again with other terms', async () => {
    const { rig, depositor, emitter } = await scene()
    const before = BigInt(await rig.credit(emitter))
    const credit = more =>
      rig.outcome(
        rig.admin('POST', '/payment-refs/credit', {
          paymentRef: emitter.paymentRef,
          reference: 'a',
          drops: '5',
          ...more,
        }),
      )
    rig.before('payment-ref-credit', credit)
    expect([await credit(), await credit({ drops: '6' }), await credit({ paymentRef: depositor.paymentRef })]).toEqual([
      200,
      'reference_reused',
      'reference_reused',
    ])
    expect([
      await credit({ amount: '1', currency: 'XRP' }),
      await credit({ paymentRef: newId(), reference: 'b' }),
    ]).toEqual(['invalid_request', 'payment_ref_not_found'])
    expect(BigInt(await rig.credit(emitter))).toBe(before + 5n)
  })

  test('an unmatched deposit that is assigned twice', async () => {
    const { rig, depositor, emitter } = await scene()
    const hash = await rig.toBroker(emitter, 123, 1)
    await rig.tick()
    const assign = async (paymentRef, which = hash) => assignDeposit(await openBooks(rig.runtime), which, paymentRef)
    await expect(assign(newId())).rejects.toThrow('no payment reference')
    await expect(assign(emitter.paymentRef, 'AB')).rejects.toThrow('no deposit')
    await assign(emitter.paymentRef)
    await expect(assign(depositor.paymentRef)).rejects.toThrow('assigned already')
    expect(await rig.findings()).toEqual([])
  })

  test('a tag is never given to two payment references', async () => {
    const { rig, depositor, emitter } = await scene()
    const draws = [depositor.destinationTag - 1, 5].map(tag => Buffer.from(tag.toString(16).padStart(8, '0'), 'hex'))
    const runtime = { ...rig.runtime, randomBytes: count => (count === 4 ? draws.shift() : randomBytes(count)) }
    expect(
      (await openPaymentRef(runtime, { clientId: rig.clientId, scopes: [] }, emitter.accountId)).destinationTag,
    ).toBe(6)
  })
})

describe('a send', () => {
  test('that comes twice at once charges once', async () => {
    const { rig, emitter } = await scene()
    const [signed, before] = [await rig.sign(emitter, requests.buy(emitter, 2)), BigInt(await rig.credit(emitter))]
    rig.before('buy-send', () => rig.ok(rig.send(signed), 201))
    await rig.ok(rig.send(signed), 201)
    expect(BigInt(await rig.credit(emitter))).toBe(before - 2000n)
  })

  test('is refused when the last fee unit went meanwhile', async () => {
    const { rig, stake } = await scene()
    const thrifty = await rig.party({ fees: 1 })
    const signed = await rig.sign(thrifty, await rig.payRequest(stake, thrifty))
    rig.before('pay-send', async () => rig.accept(thrifty, await rig.payRequest(stake, thrifty)))
    expect(await rig.outcome(rig.send(signed))).toBe('insufficient_fee')
  })

  test('is refused when an opt-out gets in first', async () => {
    const { rig, stake, emitter } = await scene()
    const signed = await rig.sign(emitter, await rig.payRequest(stake, emitter))
    rig.before('pay-send', () => rig.event(stake, emitter, 'opt-out', { timestamp: stake.timestamp }))
    expect(await rig.outcome(rig.send(signed))).toBe('consent_withdrawn')
  })
})

describe('the end of a stake', () => {
  test('refunds once', async () => {
    const { rig, depositor, buy } = await scene()
    rig.advanceClock(48 * HOUR)
    await twice(rig, 'expire-stakes')
    await rig.tick(2)
    expect([(await refundsOf(rig, depositor)).length, (await rig.read(buy)).remaining, rig.warnings]).toEqual([
      1,
      '1000',
      [],
    ])
  })

  test('leaves out a pay that slips in', async () => {
    const { rig, depositor, emitter, stake } = await scene()
    rig.advanceClock(stake.contract.deadline - rig.clock.time - 1000)
    const signed = await rig.sign(emitter, await rig.payRequest(stake, emitter))
    let resolve
    const promise = new Promise(done => (resolve = done))
    let sending
    await new Promise(paused => (rig.before('pay-send', () => (paused(), promise)), (sending = rig.send(signed))))
    rig.advanceClock(1000)
    rig.before('expire-stakes', () => (resolve(), rig.ok(sending, 201)))
    await rig.tick(3)
    expect((await refundsOf(rig, depositor)).map(({ coins }) => coins.units)).toEqual(['495'])
  })
})

test('a failed delivery does not bring back a notice that the depositary has taken meanwhile', async () => {
  const { rig, emitter } = await scene({ depositaryUrl: 'https://depositary.test' })
  const { transactionId } = await rig.accept(emitter, requests.buy(emitter, 1))
  rig.before('notify-depositary', () => ((rig.elsewhere = () => new Response()), rig.run('notify-depositary')))
  await rig.run('notify-depositary')
  expect(await rig.store.get(noticeRef(transactionId))).toBeUndefined()
})
