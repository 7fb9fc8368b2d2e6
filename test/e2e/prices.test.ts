import xrpl from 'xrpl'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { fund } from '../../lib/local/stand-alone.js'
import { expectRefusal, startBroker } from '../support/broker.js'
import { HOUR } from '../support/wire.js'

const RIPPLE_EPOCH = 946_684_800
const providers = [1, 2, 3].map(() => xrpl.Wallet.generate())
const bounds = { EUR: ['0.5', '5'], JPY: ['50', '900'], USD: ['0.5', '1'], CHF: ['0.5', '5'], GBP: ['0.5', '5'] }

let broker, party, publishedAt
async function publish(provider, prices, age = 0) {
  const { ledger } = await broker.ledger('ledger', { ledger_index: 'validated' })
  publishedAt = ledger.close_time + RIPPLE_EPOCH - age
  const PriceDataSeries = Object.entries(prices).map(([QuoteAsset, cents]) => ({
    PriceData: { BaseAsset: 'XRP', QuoteAsset, AssetPrice: cents, Scale: 2 },
  }))
  await broker.transact(provider, {
    TransactionType: 'OracleSet',
    OracleDocumentID: 1,
    Provider: '70',
    AssetClass: '63',
    LastUpdateTime: publishedAt,
    PriceDataSeries,
  })
}

beforeAll(async () => {
  const oracles = providers.map(({ address }) => ({ account: address, documentId: 1 }))
  broker = await startBroker({
    oracles,
    currencies: Object.entries(bounds).map(([code, [min, max]]) => ({ code, min, max })),
  })
  party = await broker.party({ funded: false })
  for (const { address } of providers) await fund(broker.ledgerUrl, address)
  await publish(providers[0], { EUR: 198, JPY: 31_050, USD: 230, CHF: 190 }, 250)
  await publish(providers[1], { EUR: 201, JPY: 31_050, USD: 230, CHF: 190 })
  await publish(providers[2], { EUR: 950, JPY: 31_050, USD: 230 })
})
afterAll(() => broker.stop())

const quote = (units, currency) => broker.http('GET', `/quote?units=${units}&currency=${currency}`)
const credit = (amount, reference = 'transfer 1') =>
  broker.admin('POST', '/payment-refs/credit', { paymentRef: party.paymentRef, reference, amount, currency: 'eur' })

test.each([
  ['1000', 'eur', '2.01'],
  ['1001', 'EUR', '2.02'],
  ['1', 'EUR', '0.01'],
  ['1000000000000000', 'EUR', '2010000000000.00'],
  ['1000', 'JPY', '311'],
  ['1001', '', '1.001000'],
])('%s units in %s cost %s: the median, rounded up', async (units, currency, amount) => {
  expect(await broker.ok(quote(units, currency))).toMatchObject({ amount, drops: `${units}000` })
})

test.each([
  ['USD', 'price_out_of_bounds'],
  ['CHF', 'too_few_prices'],
  ['GBP', 'too_few_prices'],
  ['SEK', 'currency_not_supported'],
])('%s is refused as %s', async (currency, code) => {
  await expectRefusal(broker, () => quote(1, currency), 400, code)
})

test('a bank transfer is credited once, rounded down, with its rate, which a repeat keeps', async () => {
  const receipt = await broker.ok(credit('100.00'))
  expect(receipt).toMatchObject({
    drops: '49751243',
    credit: '49751243',
    rate: { currency: 'EUR', perXrp: '2.01', oracles: 3 },
  })
  await expectRefusal(broker, () => credit('100.01'), 400, 'reference_reused')
  await expectRefusal(broker, () => credit('0.000001', 'dust'), 400, 'amount_out_of_range')
  await expectRefusal(broker, () => credit('1,000.00', 'grouped'), 400, 'invalid_request')

  broker.advanceClock(publishedAt * 1000 + HOUR - 200_000 - (await broker.now()))
  expect((await broker.ok(quote(1, 'EUR'), 400)).message).toBe('2 oracles have a fresh EUR price; 3 are needed.')
  broker.advanceClock(200_000)
  await expectRefusal(broker, () => credit('5', 'transfer 2'), 400, 'stale_price')
  expect(await broker.ok(credit(100))).toEqual(receipt)
})
