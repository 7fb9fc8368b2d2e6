import xrpl from 'xrpl'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { createClient } from '../../lib/layer/access/clients/manage.js'
import { fund } from '../../lib/local/stand-alone.js'
import { expectRefusal, saaap, startBroker } from '../support/broker.js'
import { authOf, HOUR, newId, requests } from '../support/wire.js'

const [treasury, exchange] = [xrpl.Wallet.generate(), xrpl.Wallet.generate()]
const xrp = value => ({ value, currency: 'XRP', issuer: '' })

let broker, metadata, party, stake, account
beforeAll(async () => {
  broker = await startBroker({
    paymentDestinations: [treasury.address, xrpl.classicAddressToXAddress(exchange.address, 7, false)],
    dailyPayoutLimit: '50000000',
  })
  // The daily limit must not start again in the middle of the tests.
  broker.advanceClock(24 * HOUR - (Date.now() % (24 * HOUR)))
  metadata = await broker.metadata()
  account = `/v1/accounts/${metadata.address}`
  for (const { address } of [treasury, exchange]) await fund(broker.ledgerUrl, address)
  party = await broker.party()
  stake = await broker.staked(party, 200, await broker.settle(party, requests.buy(party, 300)))
})
afterAll(() => broker.stop())

const get = path => broker.ok(broker.admin('GET', path.replace(broker.url, '')))
const ended = status_url =>
  broker.until(() => get(status_url).then(body => (body.payment ?? body).state !== 'pending' && body))
const payment = (fields = {}, id = newId()) => ({
  client_resource_id: id,
  payment: {
    source_account: metadata.address,
    destination_account: treasury.address,
    destination_amount: xrp('1.5'),
    ...fields,
  },
})

describe('reading', () => {
  test('needs a client, and changes need admin', async () => {
    expect(await broker.ok(broker.http('GET', '/v1/uuid'), 403)).toMatchObject({
      success: false,
      error_type: 'invalid_request',
    })
    const headers = authOf(await createClient(broker.runtime, 'reader', ['accounts']))
    expect((await broker.ok(broker.http('GET', '/v1/uuid', { headers }))).uuid).toMatch(/^[0-9a-f-]{36}$/)
    await expectRefusal(
      broker,
      () => broker.http('POST', '/v1/payments', { headers, body: payment() }),
      403,
      'missing_scope',
    )
    await expectRefusal(broker, () => broker.http('GET', '/reports', { headers }), 403, 'missing_scope')
  })

  test('balances, for an X-address too', async () => {
    expect(
      (await get(`/v1/accounts/${xrpl.classicAddressToXAddress(party.address, 5, true)}/balances`)).balances,
    ).toEqual([
      { currency: 'XRP', amount: '979.99997', issuer: '' },
      { currency: metadata.issuanceId, amount: '100', issuer: metadata.address },
    ])
    await broker.ok(broker.admin('GET', `/v1/accounts/${xrpl.Wallet.generate().address}/balances`), 404)
    await broker.ok(broker.admin('GET', `/v1/accounts/${party.address.slice(0, -3)}xyz/settings`), 400)
  })

  test('history with its filters and pages', async () => {
    await broker.ledger('submit', {
      tx_blob: party.sign({
        TransactionType: 'Payment',
        Account: party.address,
        Destination: metadata.address,
        Amount: '3',
        Fee: '10',
        Sequence: (await get(`/v1/accounts/${party.address}/settings`)).settings.transaction_sequence,
      }).tx_blob,
    })
    await broker.until(async () => (await get(`/v1/accounts/${party.address}/payments`)).payments.length === 5)
    const list = async query =>
      (await get(`/v1/accounts/${party.address}/payments?${query}`)).payments.map(({ payment }) => payment)
    const values = async query => (await list(query)).map(({ destination_amount }) => destination_amount.value)
    const all = await list('earliest_first=true')
    expect(all.map(({ state }) => state)).toEqual([...Array(4).fill('validated'), 'failed'])
    expect(all[3].source_balance_changes).toContainEqual({
      value: '-200',
      currency: metadata.issuanceId,
      issuer: metadata.address,
    })
    expect(all[2].destination_balance_changes).toEqual([
      { value: '300', currency: metadata.issuanceId, issuer: metadata.address },
    ])
    expect(await values('exclude_failed=true')).toEqual(['200', '300', '20', '1000'])
    expect(await values('direction=incoming')).toEqual(['300', '1000'])
    expect(await values(`source_account=${metadata.address}`)).toEqual(['300'])
    expect(await values(`destination_account=${metadata.address}&results_per_page=2&page=2`)).toEqual(['20'])
    expect(await values(`earliest_first=true&start_ledger=${all[1].ledger}&end_ledger=${all[2].ledger}`)).toEqual([
      '20',
      '300',
    ])
    expect(await values(`start_ledger=${all[1].ledger}`)).toEqual(['20', '1000'])
    expect(await values('earliest_first=true&start_ledger=99999999')).toEqual([])
  })

  test('notifications link both ways through the whole history', async () => {
    const walk = async (url, link) =>
      url ? get(url).then(async ({ notification }) => [notification, ...(await walk(notification[link], link))]) : []
    const back = await walk(
      `/v1/accounts/${party.address}/notifications/${stake.settlement.hash.toLowerCase()}`,
      'previous_notification_url',
    )
    expect(back.map(({ type, direction }) => `${type} ${direction}`)).toEqual([
      'payment outgoing',
      'payment incoming',
      'payment outgoing',
      'mptokenauthorize outgoing',
      'payment incoming',
    ])
    expect(await walk(back.at(-1).next_notification_url, 'next_notification_url')).toHaveLength(5)
    expect([
      (await get(back[0].transaction_url)).payment.invoice_id,
      (await get(back[3].transaction_url)).tx.TransactionType,
    ]).toEqual([stake.transactionId.toUpperCase(), 'MPTokenAuthorize'])
    await broker.ok(broker.admin('GET', `/v1/accounts/${treasury.address}/notifications/${stake.settlement.hash}`), 404)
    await broker.ok(broker.admin('GET', `/v1/tx/${newId()}`), 404)
  })

  test('the server', async () => {
    expect(await get('/v1/server/connected')).toEqual({ success: true, connected: true })
    expect((await get('/v1/server')).rippled_server_status.validated_ledger.seq).toBeGreaterThan(3)
  })
})

describe('changing', () => {
  test('a found path is paid once, however often it is posted', async () => {
    const { payments } = await get(`${account}/payments/paths/${treasury.address}/1.5+XRP`)
    const [body, before] = [{ client_resource_id: 'invoice/7', payment: payments[0] }, await broker.drops(treasury)]
    const [{ status_url }] = await Promise.all(
      [1, 2, 3].map(() => broker.ok(broker.admin('POST', '/v1/payments', body))),
    )
    expect((await get(`${account}/payments?direction=pending`)).payments).toMatchObject([
      { client_resource_id: 'invoice/7', payment: { state: 'pending' } },
    ])
    const paid = await ended(status_url)
    expect(paid.payment).toMatchObject({
      state: 'validated',
      direction: 'outgoing',
      source_balance_changes: [xrp('-1.50001')],
      destination_balance_changes: [xrp('1.5')],
    })
    await broker.ok(broker.admin('POST', '/v1/payments', body))
    await broker.tick()
    expect([await get(`${account}/payments/${paid.payment.hash}`), (await broker.drops(treasury)) - before]).toEqual([
      paid,
      1_500_000n,
    ])
    expect((await get(`${account}/payments?results_per_page=1`)).payments[0].client_resource_id).toBe('invoice/7')
  })

  test.each([
    ['a secret', 400, 'secret_refused', () => ({ ...payment(), secret: treasury.seed })],
    ['another source', 403, 'not_broker_account', () => payment({ source_account: party.address })],
    ['more than the day’s limit', 400, 'daily_limit', () => payment({ destination_amount: xrp('48.6') })],
    ['more than the broker has', 400, 'insufficient_funds', () => payment({ destination_amount: xrp('5000') })],
    [
      'an ID used for another payment',
      400,
      'reference_reused',
      () => payment({ destination_amount: xrp('2') }, 'invoice/7'),
    ],
  ])('a payment with %s is refused', async (_name, status, code, body) => {
    await expectRefusal(broker, () => broker.admin('POST', '/v1/payments', body()), status, code)
  })

  test('keys never travel', async () => {
    expect((await broker.ok(broker.admin('GET', '/v1/accounts/new'), 400)).message).toContain('saaap keys new')
    expect(broker.log()).not.toContain(treasury.seed)
  })

  test('settings change, except those that the broker depends on', async () => {
    const { settings } = await get(`${account}/settings`)
    const post = changes => broker.admin('POST', `${account}/settings`, { settings: { ...settings, ...changes } })
    for (const name of ['require_destination_tag', 'disable_master', 'disallow_xrp', 'require_authorization'])
      await expectRefusal(broker, () => post({ [name]: !settings[name] }), 400, 'setting_refused')
    await expectRefusal(broker, () => post({ deposit_auth: true }), 400, 'invalid_request')
    expect((await ended((await broker.ok(post({ domain: 'broker.example' }))).status_url)).state).toBe('validated')
    expect((await get(`${account}/settings`)).settings).toEqual({
      ...settings,
      domain: 'broker.example',
      transaction_sequence: settings.transaction_sequence + 1,
    })
  })

  test('a trust line is granted, and a refused one says why', async () => {
    const grant = async counterparty =>
      ended(
        (
          await broker.ok(
            broker.admin('POST', `${account}/trustlines`, {
              trustline: { limit: '110', currency: 'USD', counterparty },
            }),
          )
        ).status_url,
      )
    await grant(treasury.address)
    expect((await get(`${account}/trustlines?currency=USD&counterparty=${treasury.address}`)).lines).toMatchObject([
      { trust_limit: '110', account_allows_rippling: false },
    ])
    expect((await get(`${account}/trustlines?currency=EUR`)).lines).toEqual([])
    expect((await get(`${account}/balances`)).balances[1]).toEqual({
      currency: 'USD',
      amount: '0',
      issuer: treasury.address,
    })
    expect(await grant(xrpl.Wallet.generate().address)).toMatchObject({ state: 'failed', result: 'tecNO_DST' })
  })

  test('saaap withdraw shows what is owed, asks, and pays once', async () => {
    await broker.tick()
    const before = await broker.drops(exchange)
    const withdraw = (value, input) =>
      saaap(['withdraw', value, exchange.address, '--tag', '7', '--id', 'w1'], { broker, input })
    expect(await withdraw('2', 'no\n')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/owes its customers +19\.950000 XRP[^]*Nothing was done/),
    })
    expect(await withdraw('1000', 'yes\n')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('more than the broker’s own'),
    })
    expect([
      (await withdraw('2', 'yes\n')).code,
      (await withdraw('2', '')).code,
      (await broker.drops(exchange)) - before,
    ]).toEqual([0, 0, 2_000_000n])
  })
})

describe('reports', () => {
  let pays
  const report = async query =>
    (await get(`/reports?format=json&endTime=2200&${new URLSearchParams({ startTime: '2020', ...query })}`)).results
  const summary = rows =>
    rows.map(({ type, event, count, units, drops, fees }) => [type, event, count, units, drops, fees].join(' '))
  const TOTALS = [
    'buy  1 300 300000 0',
    'buy fee 1 50 50000 0',
    'pay opt-in 1 100 0 1',
    'pay state::spending 3 15 0 3',
    'stake  1 200 0 1',
  ]

  beforeAll(async () => {
    pays = [await broker.accept(party, await broker.payRequest(stake, party, 'opt-in'))]
    for (const hours of [0.05, 2, 25]) {
      broker.advanceClock(hours * HOUR)
      pays.push(await broker.settle(party, await broker.payRequest(stake, party)))
    }
    await broker.tick()
  })

  test('sum by type and event, and stay right when stream records come again', async () => {
    expect(summary(await report())).toEqual(TOTALS)
    const Records = [...pays, pays[0]].map(pay => ({
      dynamodb: {
        NewImage: {
          pk: { S: `transaction#${pay.transactionId}` },
          status: { S: 'settled' },
          party: { S: 'nobody' },
          transaction: { S: JSON.stringify(pay) },
        },
      },
    }))
    await Promise.all([1, 2].map(() => broker.cloud.lambda.invoke('roll-up', { Records })))
    expect(
      summary(
        (await saaap(['report', '--repair', '--end-time', '2200', '--start-time', '2020', '--json'], { broker })).json
          .results,
      ),
    ).toEqual(TOTALS)
  })

  test.each(['all', 'year', 'month', 'day', 'hour', 'minute', 'second', 'period'])(
    'by %s, a range counts exactly what is in it',
    async timeIncrement => {
      const counted = async (start, end) => {
        const { results } = await get(
          `/reports?format=json&timeIncrement=${timeIncrement}&timeMultiple=2&startTime=${start}&endTime=${new Date(end).toISOString()}`,
        )
        return results.filter(({ type }) => type === 'pay').reduce((total, { count }) => total + count, 0)
      }
      const [first, last] = [pays[0].timestamp, pays[3].timestamp]
      expect([
        await counted(first, last + 1),
        await counted(first + 1, last + 1),
        await counted(first, last),
        await counted(first - 400 * 24 * HOUR, last + 400 * 24 * HOUR),
      ]).toEqual([4, 3, 3, 4])
    },
  )

  test('intervals, order and formats', async () => {
    const hours = await report({ timeIncrement: 'hour', descending: 'true' })
    expect(hours[0].startTime).toBe(`${new Date(pays[3].timestamp).toISOString().slice(0, 13)}:00:00+00:00`)
    expect((await report({ timeIncrement: 'period' })).at(-1).periodId).toBe(
      Math.floor((pays[3].timestamp - metadata.genesisTimestamp) / metadata.periodDuration) + 1,
    )
    const csv = await broker.admin('GET', '/reports?format=csv')
    expect(csv.text.split('\r\n')[0]).toBe('startTime,type,event,count,units,drops,fees')
    expect((await get('/reports')).map(row => row.slice(1).join())).toEqual(
      csv.text
        .trim()
        .split('\r\n')
        .map(line => line.replace(/^.*?,/, '')),
    )
    for (const query of ['startTime=yesterday', 'startTime=2026-02-30', 'timeIncrement=week'])
      await broker.ok(broker.admin('GET', `/reports?${query}`), 400)
  })
})
