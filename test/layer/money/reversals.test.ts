import { expect, test } from 'vitest'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { creditRef } from '../../../lib/layer/books/records/funding.js'
import { assignDeposit } from '../../../lib/layer/money/funding/deposits.js'
import { audit } from '../../../lib/layer/operations/audit/audit.js'
import { Rig } from '../../support/rig.js'
import { requests } from '../../support/wire.js'

const scene = Rig.scene({}, async rig => {
  const party = await rig.party({ deposit: 0 })
  await rig.ok(
    rig.admin('POST', '/payment-refs/credit', { paymentRef: party.paymentRef, drops: '10000', reference: 'wire 1' }),
  )
  return { party }
})
const reverse = async (rig, more) => {
  const { body } = await rig.admin('POST', '/payment-refs/reversals', {
    credit: 'wire 1',
    reference: 'r1',
    reason: 'Wrong customer',
    ...more,
  })
  return body.code ?? body.drops
}

test('a credit is reversed as far as it is unspent, once, by an entry of its own', async () => {
  const { rig, party } = await scene()
  await rig.settle(party, requests.buy(party, 3))
  const credit = await rig.store.get(creditRef('wire 1'))
  expect([
    await reverse(rig, { drops: '7001' }),
    await reverse(rig),
    await reverse(rig),
    await reverse(rig, { drops: '1' }),
    await reverse(rig, { reference: 'r2' }),
  ]).toEqual(['reversal_too_large', '7000', '7000', 'reference_reused', 'reversal_too_large'])
  expect(await rig.store.partition(creditRef('wire 1'))).toMatchObject([
    credit,
    { drops: -7000n, reason: 'Wrong customer' },
  ])
  expect([
    await rig.credit(party),
    await rig.findings(),
    (await audit(await openBooks(rig.runtime))).owedDrops,
  ]).toEqual(['0', [], '3000'])
})

test('two reversals at once take back no more than was credited', async () => {
  const { rig, party } = await scene()
  await rig.toBroker(party, 50_000, party.destinationTag)
  await rig.tick()
  rig.before('payment-ref-reverse', () => reverse(rig, { reference: 'rival', drops: '6000' }))
  expect([await reverse(rig, { drops: '6000' }), await rig.credit(party)]).toEqual(['reversal_too_large', '54000'])
})

test('a deposit can be reversed if the operator assigned it, and not if its own tag did', async () => {
  const { rig, party } = await scene()
  const [own, assigned, unmatched] = [
    await rig.toBroker(party, 5, party.destinationTag),
    await rig.toBroker(party, 7, 1),
    await rig.toBroker(party, 9, 1),
  ]
  await rig.tick()
  await assignDeposit(await openBooks(rig.runtime), assigned, party.paymentRef)
  const outcomes = []
  for (const credit of [own, unmatched, 'wire 2', assigned.toLowerCase()]) outcomes.push(await reverse(rig, { credit }))
  expect([outcomes, await rig.findings()]).toEqual([[...Array(3).fill('credit_not_found'), '7'], []])
})
