import xrpl from 'xrpl'
import { expect, test } from 'vitest'
import { expectRefusal } from '../../support/broker.js'
import { publishPrice } from '../../support/prices.js'
import { Rig } from '../../support/rig.js'
import { HOUR } from '../../support/wire.js'

const provider = xrpl.Wallet.generate()
const priced = (min, max) => ['EUR', 'GBP'].map(code => ({ code, min, max }))
const settings = {
  oracles: [{ account: provider.address, documentId: 1 }],
  minOracles: 1,
  currencies: priced('1', '3'),
}

/** One oracle says that an XRP costs 2 EUR. */
const scene = Rig.scene(settings, async rig => {
  await rig.fund(provider.address)
  await publishPrice(rig, provider, 200)
  return { party: await rig.party({ funded: false }) }
})

const credit = (rig, { paymentRef }, fields) =>
  rig.admin('POST', '/payment-refs/credit', { paymentRef, reference: 'wire', amount: '5', currency: 'EUR', ...fields })

test('a transfer is credited at the oracles’ price, and its reference takes no other amount', async () => {
  const { rig, party } = await scene()
  expect([
    (await rig.ok(credit(rig, party))).credit,
    (await rig.ok(credit(rig, party, { amount: '5.00' }))).credit,
    await rig.outcome(credit(rig, party, { amount: '6' })),
    (await rig.ok(rig.http('GET', '/quote?units=1000'))).amount,
  ]).toEqual(['2500000', '2500000', 'reference_reused', '1.000000'])
})

test.each([
  ['another currency', 'currency_not_supported', { currency: 'SEK' }],
  ['a currency without a price', 'too_few_prices', { currency: 'GBP' }],
  ['too few oracles', 'too_few_prices', {}, { minOracles: 2 }],
  ['a price that is too low', 'price_out_of_bounds', {}, { currencies: priced('3', '4') }],
  ['a price that is too high', 'price_out_of_bounds', {}, { currencies: priced('0.5', '1') }],
  ['less than a drop', 'amount_out_of_range', { amount: '0.000001' }],
  ['more than all XRP', 'amount_out_of_range', { amount: '300000000000' }],
])('nothing is credited with %s', async (_name, code, fields, more) => {
  const { rig, party } = await scene(more)
  await expectRefusal(rig, () => credit(rig, party, fields), 400, code)
})

test('nothing is credited at an old price', async () => {
  const { rig, party } = await scene()
  rig.advanceClock(HOUR)
  await expectRefusal(rig, () => credit(rig, party), 400, 'stale_price')
})
