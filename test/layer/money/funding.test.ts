import xrpl from 'xrpl'
import { expect, test } from 'vitest'
import { createClient } from '../../../lib/layer/access/clients/manage.js'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { depositRef } from '../../../lib/layer/books/records/funding.js'
import { sealRef } from '../../../lib/layer/books/records/seal.js'
import { assignDeposit } from '../../../lib/layer/money/funding/deposits.js'
import { waitingDeposits } from '../../../lib/layer/money/funding/views.js'
import { DEQUEUED } from '../../../lib/layer/platform/store/items.js'
import { insert, update } from '../../../lib/layer/platform/store/writes.js'
import { deliveryOf } from '../../../lib/layer/protocol/ledger-record.js'
import { ledgerTime, make, payerScene } from '../../support/funding.js'
import { market, RLUSD } from '../../support/market.js'
import { authOf, requests } from '../../support/wire.js'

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

test('a finished escrow of an issued currency is listed with its sender', async () => {
  const values = await scene()
  const { rig, payer } = values
  const dollars = await market(rig, { pool: false })
  await rig.transact(dollars.issuer, { TransactionType: 'AccountSet', SetFlag: 17 })
  await dollars.trust(payer)
  await dollars.issue(payer.address, '50')
  const trustline = { currency: RLUSD, counterparty: dollars.issuer.address, limit: '100' }
  await rig.ok(rig.admin('POST', `/v1/accounts/${values.metadata.address}/trustlines`, { trustline }))
  await rig.tick(2)
  const { Sequence } = rig.ledger('account_info', { account: payer.address }).account_data
  await make(values, 'EscrowCreate', {
    Amount: dollars.amount('7'),
    FinishAfter: ledgerTime(rig, 5000),
    CancelAfter: 2 ** 32 - 1,
  })
  rig.closeLedger(2)
  const hash = await rig.transact(payer, {
    TransactionType: 'EscrowFinish',
    Owner: payer.address,
    OfferSequence: Sequence,
  })
  expect([await rig.findings(), await waitingDeposits(rig.store)]).toMatchObject([
    [],
    [{ hash, from: payer.address, state: 'unmatched', other: expect.stringContaining('"7"') }],
  ])
})

test('a check that a delegate cashes is credited without the fee that the delegate paid', async () => {
  const values = await scene()
  const { rig, payer, metadata } = values
  const CheckID = await make(values, 'CheckCreate', { SendMax: '500000' })
  const Permissions = [{ Permission: { PermissionValue: 'CheckCash' } }]
  await rig.asThief({ TransactionType: 'DelegateSet', Authorize: payer.address, Permissions })
  const cash = { TransactionType: 'CheckCash', CheckID, Amount: '500000', Fee: '5000', Delegate: payer.address }
  await rig.transact(payer, { ...cash, Account: metadata.address })
  await rig.tick()
  expect(await rig.credit(payer)).toBe('500000')
})

test('a deposit with tag 0 is listed with its sender, and is the broker’s until the operator assigns it', async () => {
  const { rig, payer } = await scene()
  const [theirs, ours] = [await rig.toBroker(payer, 5_000_000), await rig.toBroker(payer, 7_000_000)]
  await rig.findings()
  const listed = async () => (await rig.ok(rig.admin('GET', '/admin/overview'))).deposits
  const assign = body => rig.outcome(rig.admin('POST', '/admin/assignments', body))
  expect([await listed(), await rig.alarms()]).toMatchObject([
    [{ hash: ours }, { hash: theirs, from: payer.address, tag: 0 }],
    [],
  ])
  const { paymentRef } = payer
  expect([await assign({ hash: theirs, paymentRef }), await assign({ hash: ours, toBroker: true })]).toEqual([200, 200])
  for (const hash of [theirs, ours]) expect(await assign({ hash, paymentRef })).toBe('not_assignable')
  await rig.settle(payer, requests.buy(payer, 5000))
  for (const job of ['routine-audit', 'audit', 'routine-audit', 'audit']) {
    expect([(await rig.run(job)).discrepancies, (await rig.store.get(sealRef)).owed]).toEqual([[], '5000000'])
    rig.advanceClock(40_000)
    await rig.tick()
  }
  await rig.run('migrate')
  expect(await listed()).toEqual([])
})

test('a deposit with tag 0 that an older release took is listed after the migration', async () => {
  const { rig, payer } = await scene()
  const hash = await rig.toBroker(payer, 5_000_000)
  await rig.tick()
  await rig.store.write(update(depositRef(hash), { set: DEQUEUED }))
  await rig.run('migrate')
  expect(await waitingDeposits(rig.store)).toMatchObject([{ hash, state: 'funding' }])
})

test('a deposit that is assigned twice at once is credited once', async () => {
  const { rig, payer } = await scene()
  const hash = await rig.toBroker(payer, 5000, 999)
  await rig.tick()
  const assign = () => rig.outcome(rig.admin('POST', '/admin/assignments', { hash, paymentRef: payer.paymentRef }))
  rig.before('admin-assign', assign)
  expect([await assign(), await rig.credit(payer)]).toEqual(['not_assignable', '5000'])
})

test('a payment delivers its whole amount though its receiver pays the fee, as the sender’s delegate', async () => {
  const { rig, payer, metadata } = await scene()
  const Permissions = [{ Permission: { PermissionValue: 'Payment' } }]
  await rig.asThief({ TransactionType: 'DelegateSet', Authorize: payer.address, Permissions })
  const payment = { TransactionType: 'Payment', Destination: payer.address, Amount: '700', Delegate: payer.address }
  const transaction = await rig.transact(payer, { ...payment, Account: metadata.address })
  expect(deliveryOf(rig.ledger('tx', { transaction })).amount).toBe(700n)
})
