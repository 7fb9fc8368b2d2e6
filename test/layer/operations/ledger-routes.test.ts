import xrpl from 'xrpl'
import { expect, onTestFinished, test, vi } from 'vitest'
import { requestRef } from '../../../lib/layer/operations/ledger-api/requests.js'
import { genesisWallet } from '../../../lib/local/stand-alone.js'
import { stakedScene } from '../../support/scenes.js'
const [TREASURY, ISSUER] = [xrpl.Wallet.generate().address, genesisWallet().address]
const scene = stakedScene({ paymentDestinations: [TREASURY] })
const HEX = '524c555344000000000000000000000000000000'

test('a path’s quote with slippage is rounded down to 16 digits, and a currency in lower-case hex is taken', async () => {
  const { rig, metadata } = await scene()
  const payment = {
    source_account: metadata.address,
    destination_account: TREASURY,
    source_amount: { value: '0.5894117647058825', currency: HEX, issuer: ISSUER },
    source_slippage: '0.5',
    destination_amount: { value: '1', currency: 'XRP' },
  }
  await rig.ok(rig.admin('POST', '/v1/payments', { client_resource_id: 'swap', payment }))
  expect((await rig.store.get(requestRef('swap'))).intent.SendMax).toEqual({
    value: '1.089411764705882',
    currency: HEX.toUpperCase(),
    issuer: ISSUER,
  })
  const trustline = { currency: HEX, counterparty: ISSUER, limit: '1' }
  expect(
    (await rig.ok(rig.admin('POST', `/v1/accounts/${metadata.address}/trustlines`, { trustline }))).line.currency,
  ).toBe(HEX.toUpperCase())
})

test.each([
  [`${ISSUER}/1+XRP?source_currencies=XRP+${ISSUER}`, 'invalid_request'],
  [`${ISSUER}/1+XRP?source_currencies=,`, 'invalid_request'],
  [`${ISSUER}/1+xrp?source_currencies=xrp`, 1],
  [`${TREASURY}/0.5+XRP`, 0],
  [`${TREASURY}/1+XRP`, 1],
])('paths to %s', async (path, outcome) => {
  const { rig, depositor } = await scene()
  const { body } = await rig.admin('GET', `/v1/accounts/${depositor.address}/payments/paths/${path}`)
  expect(body.error ?? body.payments.length).toBe(outcome)
})

test('path finding may take longer than other calls', async () => {
  const timeouts = vi.spyOn(AbortSignal, 'timeout')
  onTestFinished(() => timeouts.mockRestore())
  const { rig, depositor } = await scene()
  await rig.ok(rig.admin('GET', `/v1/accounts/${depositor.address}/payments/paths/${ISSUER}/1+XRP`))
  expect(new Set(timeouts.mock.calls.flat())).toEqual(new Set([4000, 15_000]))
})

test('balances follow their filters, and a line shows its limit in plain digits and that it is frozen', async () => {
  const { rig, depositor, metadata } = await scene()
  await rig.transact(depositor, {
    TransactionType: 'TrustSet',
    LimitAmount: { currency: 'EUR', issuer: ISSUER, value: '5' },
  })
  const read = path => rig.ok(rig.admin('GET', `/v1/accounts/${depositor.address}/${path}`))
  const currencies = async query => (await read(`balances?${query}`)).balances.map(({ currency }) => currency)
  expect([
    await currencies('currency=xrp'),
    await currencies(`counterparty=${metadata.address}`),
    await currencies(`currency=USD&counterparty=${ISSUER}`),
  ]).toEqual([['XRP'], [metadata.issuanceId], []])
  rig.interfere = (method, perform) =>
    method === 'account_lines' && Object.assign(perform().lines[0], { limit: '1000000000000000e-4', freeze_peer: true })
  expect((await read('trustlines')).lines).toMatchObject([
    { trust_limit: '100000000000', account_trustline_frozen: false, counterparty_trustline_frozen: true },
  ])
})

test.each([
  ['/reports?start_time=2026-01-01', 'startTime'],
  ['/reports?timeincrment=day', 'timeIncrement'],
  [`/history?publicKey=${genesisWallet().publicKey}&limt=1`, 'limit'],
  [`/v1/accounts/${ISSUER}/payments?resultsPerPage=1`, 'results_per_page'],
])('%s names %s', async (path, name) => {
  const { status, body } = await (await scene()).rig.admin('GET', path)
  expect([status, body.message]).toEqual([400, expect.stringContaining(`The name is ${name}`)])
})

test('a report swaps reversed times, and ignores a parameter that is like none of its own', async () => {
  const { rig } = await scene()
  const report = (from, to) =>
    rig.ok(rig.admin('GET', `/reports?format=json&startTime=${from}&endTime=${to}&cachebuster=1`))
  expect(await report('2026-03-01', '2026-01-01')).toEqual(await report('2026-01-01', '2026-03-01'))
})
