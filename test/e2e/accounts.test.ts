import { afterAll, beforeAll, expect, test } from 'vitest'
import { createClient } from '../../lib/layer/access/clients/manage.js'
import { storeOf } from '../../lib/layer/platform/store/store.js'
import { expectRefusal, startBroker } from '../support/broker.js'
import { accountFor, authOf, halfHash, newId, requests, signId } from '../support/wire.js'

let broker, party, one, other
const as = (client, method, path, body) => broker.http(method, path, { body, headers: authOf(client) })
beforeAll(async () => {
  broker = await startBroker()
  party = await broker.party()
  ;[one, other] = [
    await createClient(broker.runtime, 'one', ['accounts']),
    await createClient(broker.runtime, 'other', ['accounts']),
  ]
})
afterAll(() => broker.stop())

const person = accountId => ({
  accountId,
  masterKey: '',
  proof: { type: '', reference: 'r', id: '' },
  info: {
    pseudo: '<b>',
    address: { zipCode: '01000', countryCode: 'FR' },
    corporate: { name: '' },
    individual: { firstName: '美咲', lastName: 'Müller-الزهراء' },
  },
})

test('an account reads back as written, under its ID in any case, and leaves nothing when erased', async () => {
  const account = person('Person.1')
  await broker.ok(as(one, 'POST', '/account', account), 201)
  await broker.ok(as(one, 'POST', '/account', person('PERSON.1')), 304)
  expect(await broker.ok(as(one, 'GET', '/account?accountId=person.1'))).toEqual(account)
  await broker.ok(as(one, 'PUT', '/account', { ...account, masterKey: 'later' }))
  expect((await broker.ok(broker.admin('GET', '/account?accountId=Person.1'))).masterKey).toBe('later')
  await expectRefusal(
    broker,
    () => as(one, 'POST', '/payment-refs', { accountId: 'Person.1' }),
    400,
    'invalid_master_key',
  )

  await broker.ok(as(one, 'DELETE', '/account?accountId=Person.1'), 204)
  await broker.ok(as(one, 'GET', '/account?accountId=Person.1'), 404)
  await broker.ok(as(one, 'PUT', '/account', account), 404)
  expect(JSON.stringify(await storeOf(broker.runtime).scan('accounts')) + broker.log()).not.toMatch(/Müller|Person\.1/i)
  await broker.ok(as(other, 'POST', '/account', account), 304)
  await broker.ok(as(one, 'POST', '/account', account), 201)
})

test.each([{}, { corporate: { name: 'A' }, individual: { lastName: 'B' } }])(
  'exactly one kind of account must have content: %j',
  async info => {
    expect((await broker.ok(as(one, 'POST', '/account', { accountId: 'x', info }), 400)).details[0].path).toBe('info')
  },
)

test('one client can neither see nor change another’s account or payment reference', async () => {
  const account = accountFor('private', party.publicKey)
  await broker.ok(as(one, 'POST', '/account', account), 201)
  const { paymentRef } = await broker.ok(as(one, 'POST', '/payment-refs', { accountId: 'private' }), 201)
  for (const call of [
    ['GET', '/account?accountId=private'],
    ['PUT', '/account', person('private')],
    ['DELETE', '/account?accountId=private'],
    ['POST', '/payment-refs', { accountId: 'private' }],
  ]) {
    await expectRefusal(broker, () => as(other, ...call), 404, 'account_not_found')
  }
  await expectRefusal(
    broker,
    () => as(other, 'GET', `/payment-refs?paymentRef=${paymentRef}`),
    404,
    'payment_ref_not_found',
  )
  expect(await broker.ok(as(one, 'GET', '/account?accountId=private'))).toEqual(account)
})

test('credentials and scopes are checked, and secrets are stored hashed', async () => {
  for (const client of [
    { accessToken: '', apiSecret: '' },
    { ...one, apiSecret: other.apiSecret },
    { ...one, accessToken: 'nonsense' },
  ]) {
    await expectRefusal(broker, () => as(client, 'GET', '/account?accountId=x'), 403, 'bad_credentials')
  }
  for (const path of ['/consents', '/payment-refs/credit', '/peer/accounts'])
    await expectRefusal(broker, () => as(one, 'POST', path, {}), 403, 'missing_scope')
  expect(JSON.stringify(await storeOf(broker.runtime).scan('credentials')) + broker.log()).not.toContain(one.apiSecret)
})

test('a payment made elsewhere is credited once for each reference', async () => {
  const before = BigInt(await broker.credit(party))
  const credit = { paymentRef: party.paymentRef, drops: '700', reference: 'wire 2026/17' }
  await Promise.all([1, 2, 3].map(() => broker.ok(broker.admin('POST', '/payment-refs/credit', credit))))
  expect(BigInt(await broker.credit(party))).toBe(before + 700n)
  await expectRefusal(
    broker,
    () => broker.admin('POST', '/payment-refs/credit', { ...credit, drops: '701' }),
    400,
    'reference_reused',
  )
  await expectRefusal(
    broker,
    () => broker.admin('POST', '/payment-refs/credit', { ...credit, paymentRef: newId() }),
    404,
    'payment_ref_not_found',
  )
})

test('an event is recorded once, keeps its key, and is still paid after the erasure', async () => {
  const [stake, emitter] = [await broker.staked(party, 50), await broker.party()]
  const event = {
    reference: newId(),
    consent: stake.contract.oracles[0].reference,
    event: 'state::spending',
    emitter: emitter.accountId,
    timestamp: Date.now() - 5000,
  }
  const record = changes => broker.admin('POST', '/consents', { ...event, ...changes })
  const { oracle } = await broker.ok(record(), 201)
  await expectRefusal(broker, () => record({ event: 'opt-in' }), 400, 'reference_reused')
  await expectRefusal(broker, () => record({ reference: newId(), emitter: 'nobody' }), 404, 'account_not_found')
  await broker.ok(record({ reference: newId(), event: 'opt-out' }), 201)
  await expectRefusal(
    broker,
    () => record({ reference: newId(), timestamp: event.timestamp + 1 }),
    400,
    'consent_withdrawn',
  )

  await broker.ok(broker.admin('PUT', '/account', accountFor(emitter.accountId, party.publicKey)))
  await broker.ok(broker.admin('DELETE', `/account?accountId=${emitter.accountId}`), 204)
  expect(await broker.ok(record(), 201)).toEqual({ oracle })
  await broker.settle(emitter, requests.pay(emitter, stake, 'state::spending', oracle))
  expect((await broker.balances(emitter)).units).toBe('5')
})

test('history pages for the key itself or an admin, and transactions come in the order asked', async () => {
  const { brokerId } = await broker.metadata()
  const proof = (wallet, timestamp = Date.now()) => ({
    'x-timestamp': String(timestamp),
    'x-signature': signId(halfHash(`saaap/1 history ${brokerId} ${timestamp}`), wallet),
  })
  const page = (headers, cursor = '') =>
    broker.http('GET', `/history?publicKey=${party.publicKey}&limit=2&cursor=${cursor}`, { headers })
  const first = await broker.ok(page(proof(party)))
  const second = await broker.ok(page(proof(party), first.cursor))
  const all = await broker.history(party)
  expect([[...first.transactions, ...second.transactions], second.cursor]).toEqual([all, null])
  for (const headers of [
    {},
    authOf(one),
    proof(await broker.party({ funded: false })),
    proof(party, Date.now() - 400_000),
  ])
    await broker.ok(page(headers), 403)

  const [a, b, c] = all.map(({ transactionId }) => transactionId)
  expect(
    await broker.ok(broker.http('GET', `/transactions?transactionIds=${c},${newId()}&transactionIds=${a},${b}`)),
  ).toEqual([all[2], all[0], all[1]])
  expect(await broker.ok(broker.http('GET', `/transactions?transactionIds=${newId()}`))).toEqual([])
})
