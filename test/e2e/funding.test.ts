import xrpl from 'xrpl'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { SaaapClient } from '../../lib/client/index.js'
import { saaap, startBroker } from '../support/broker.js'
import { market, RLUSD } from '../support/market.js'
import { newId } from '../support/wire.js'

const treasury = xrpl.Wallet.generate()
let broker, client, dollars
beforeAll(async () => {
  broker = await startBroker({ paymentDestinations: [treasury.address] })
  client = new SaaapClient({
    url: broker.url,
    credentials: broker,
    brokerKey: (await broker.metadata()).publicKey,
    ledgerUrl: broker.ledgerUrl,
  })
  dollars = await market(broker)
})
afterAll(() => broker.stop())

/** Keeps ledgers closing while the library waits for one. */
async function ticking(work) {
  let isDone = false
  const result = work.finally(() => (isDone = true))
  result.catch(() => undefined)
  await broker.until(() => isDone)
  return result
}
const credited = (party, drops) => broker.until(async () => (await broker.credit(party)) === String(drops))

test('a customer pays in XRP, by check and by voucher', async () => {
  const payer = await broker.party({ deposit: 0 })
  const { paymentRef } = payer
  await ticking(client.deposit(payer, { paymentRef, drops: 5 }))
  await ticking(client.writeCheck(payer, { paymentRef: await client.paymentRef(paymentRef), drops: 2_000_000 }))
  const { check } = await ticking(client.writeCheck(payer, { paymentRef, drops: 7 }))
  await credited(payer, 2_000_005)
  expect((await saaap(['deposits', 'list', '--json'], { broker })).json).toMatchObject([
    { check, from: payer.address, reason: 'below_minimum' },
  ])

  const { channel } = await ticking(client.openChannel(payer, { paymentRef, drops: 1000 }))
  expect(await client.payByVoucher(payer, { channel, drops: 300 })).toEqual({ credited: '300', total: '300' })
  await broker.transact(payer, { TransactionType: 'PaymentChannelClaim', Channel: channel, Flags: 0x2_0000 })
  await broker.until(
    async () =>
      (await broker.ledger('ledger_entry', { index: channel, ledger_index: 'validated' })).node.Balance === '300',
  )
  await broker.tick()
  expect(await broker.credit(payer)).toBe('2000305')
  await expect(ticking(client.openChannel(payer, { paymentRef, drops: 10n ** 15n }))).rejects.toMatchObject({
    name: 'LedgerError',
    result: 'tecUNFUNDED',
  })
})

test('a customer pays in RLUSD, up to a stated most', async () => {
  const payer = await broker.party({ deposit: 0 })
  const deposit = max =>
    ticking(
      client.deposit(payer, {
        paymentRef: payer.paymentRef,
        drops: 5_000_000,
        spend: { currency: 'RLUSD', issuer: dollars.issuer.address, max },
      }),
    )
  await dollars.trust(payer)
  await expect(deposit('11')).rejects.toThrow('none of that currency')
  await dollars.issue(payer.address, '50')
  await expect(deposit('10')).rejects.toThrow('above spend.max')
  await deposit('11')
  await credited(payer, 5_000_000)
  expect(await dollars.balanceOf(payer.address)).toBeCloseTo(39.87, 2)
  await dollars.freeze(payer.address)
  await expect(deposit('11')).rejects.toThrow('frozen')
})

test('the operator pays out in an issued currency, by a path', async () => {
  const { address } = await broker.metadata()
  await broker.fund(treasury.address)
  await dollars.trust(treasury)
  const { payments } = await broker.ok(
    broker.admin(
      'GET',
      `/v1/accounts/${address}/payments/paths/${treasury.address}/3+${RLUSD}+${dollars.issuer.address}`,
    ),
  )
  const id = newId()
  await broker.ok(
    broker.admin('POST', '/v1/payments', {
      client_resource_id: id,
      payment: { ...payments[0], source_slippage: '0.1' },
    }),
  )
  await broker.until(async () => (await broker.ok(broker.admin('GET', `/v1/submissions/${id}`))).state === 'validated')
  const { payment } = await broker.ok(broker.admin('GET', `/v1/accounts/${address}/payments/${id}`))
  expect([await dollars.balanceOf(treasury.address), payment.destination_balance_changes]).toMatchObject([
    3,
    [{ value: '3', currency: RLUSD }],
  ])
  await broker.tick()
  expect((await broker.cloud.lambda.invoke('audit')).discrepancies).toEqual([])
})
