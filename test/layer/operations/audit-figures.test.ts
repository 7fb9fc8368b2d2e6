import { expect, test } from 'vitest'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { sealRef } from '../../../lib/layer/books/records/seal.js'
import { audit } from '../../../lib/layer/operations/audit/audit.js'
import { ownDropsAt } from '../../../lib/layer/operations/audit/own-drops.js'
import { make } from '../../support/funding.js'
import { Rig } from '../../support/rig.js'
import { payoutOf } from '../../support/scenes.js'
import { requests, voucherFor } from '../../support/wire.js'

const RESERVE = 1_200_000n

/** Before the seal, a deposit and a buy. After it, one of each way in which what is owed can change. */
const scene = Rig.scene({}, async rig => {
  const [payer, metadata] = [await rig.party({ deposit: 5_000_000, fees: 10 }), await rig.metadata()]
  await rig.settle(payer, requests.buy(payer, 1000))
  await rig.findings()
  await rig.toBroker(payer, 300_000, payer.destinationTag)
  await rig.reaches(await payoutOf(rig, payer, 200), 'settled')
  const terms = { Amount: '900000', PublicKey: payer.publicKey, SettleDelay: 86_400 }
  const channel = await make({ rig, payer, metadata }, 'PaymentChannelCreate', terms)
  for (const total of [1000, 4000])
    await rig.ok(rig.http('POST', '/payment-refs/vouchers', { body: voucherFor(payer, channel, total) }))
  const transfer = { paymentRef: payer.paymentRef, drops: '70000', reference: 'a' }
  await rig.ok(rig.admin('POST', '/payment-refs/credit', transfer))
  await rig.tick()
  return { payer, metadata }
})
const OWED = 5_000_000n - 10_000n + 300_000n - 200_000n + 70_000n

async function start() {
  const { rig, metadata } = await scene()
  const fees = (await rig.sent()).reduce((total, { tx_json }) => total + BigInt(tx_json.Fee), 0n)
  return { rig, books: await openBooks(rig.runtime), held: (await rig.drops(metadata)) - RESERVE, fees }
}

test('the full audit’s figures are exact', async () => {
  const { rig, books, held, fees } = await start()
  expect(await audit(books)).toMatchObject({
    discrepancies: [],
    outstandingUnits: '800',
    heldDrops: String(held + 4000n),
    owedDrops: String(OWED + 4000n),
    voucherDrops: '4000',
    feeDrops: String(fees),
    ownDrops: String(held - OWED),
  })
  expect(await rig.store.get(sealRef)).toMatchObject({ owed: String(OWED), ownFees: String(fees) })
})

test('so are the routine audit’s, and the broker’s own drops since the seal', async () => {
  const { rig, books, held, fees } = await start()
  expect((await ownDropsAt(books)).drops).toBe(held - OWED)
  await rig.run('routine-audit')
  expect(await rig.store.get(sealRef)).toMatchObject({ units: 800n, owed: String(OWED), ownFees: String(fees) })
})

test('so are the gaps that a thief leaves, without the fees that the broker paid', async () => {
  const { rig, payer, metadata } = await scene()
  const [books, Destination] = [await openBooks(rig.runtime), payer.address]
  const { ownDrops, feeDrops } = await audit(books)
  await rig.asThief({ TransactionType: 'Payment', Destination, Amount: String(BigInt(ownDrops) + 1000n) })
  await rig.asThief({
    TransactionType: 'Payment',
    Destination,
    Amount: { mpt_issuance_id: metadata.issuanceId, value: '7' },
  })
  await rig.tick()
  expect((await audit(books)).outstandingUnits).toBe('807')
  expect(await rig.store.get(sealRef)).toMatchObject({ unitsGap: '7', dropsGap: String(1020n - BigInt(feeDrops)) })
})

test('the broker’s own drops count the fee units that it has sold since the seal', async () => {
  const { rig, payer } = await scene()
  const books = await openBooks(rig.runtime)
  await rig.settle(payer, requests.buy(payer, 20, 'fee'))
  await rig.tick()
  expect(String((await ownDropsAt(books)).drops)).toBe((await audit(books)).ownDrops)
})
