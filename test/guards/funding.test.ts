import { expect, test } from 'vitest'
import xrpl from 'xrpl'
import { openBooks } from '../../lib/layer/books/books.js'
import { createClient } from '../../lib/layer/clients/manage.js'
import { assignDeposit } from '../../lib/layer/funding/deposits.js'
import { depositRef } from '../../lib/layer/funding/records.js'
import { insert } from '../../lib/layer/store/writes.js'
import { ledgerTime, make, payerScene } from '../support/funding.js'
import { authOf } from '../support/wire.js'

const scene = payerScene()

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

test('a deposit that is not XRP cannot become credit', async () => {
  const { rig, payer } = await scene()
  await rig.store.write(insert(depositRef('AB'), { hash: 'AB', drops: 0n, other: '{}', state: 'unmatched' }))
  await expect(assignDeposit(await openBooks(rig.runtime), 'AB', payer.paymentRef)).rejects.toThrow('not XRP')
})

test('only a deposit of some size to an unknown tag raises an alarm', async () => {
  const { rig, payer } = await scene()
  await rig.toBroker(payer, 999_999, 1)
  await rig.run('watch-deposits')
  expect(await rig.alarms()).toEqual([])
})

test('the same sum in another currency is another payment', async () => {
  const { rig, payer } = await scene()
  const credit = currency =>
    rig.outcome(
      rig.admin('POST', '/payment-refs/credit', {
        paymentRef: payer.paymentRef,
        reference: 'a',
        amount: '1',
        currency,
      }),
    )
  expect([await credit('XRP'), await credit('EUR')]).toEqual([200, 'reference_reused'])
})

test('another client does not see a payment reference', async () => {
  const { rig, payer } = await scene()
  const headers = authOf(await createClient(rig.runtime, 'other', ['accounts']))
  expect(await rig.outcome(rig.http('GET', `/payment-refs?paymentRef=${payer.paymentRef}`, { headers }))).toBe(
    'payment_ref_not_found',
  )
})
