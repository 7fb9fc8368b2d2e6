import { expect, test } from 'vitest'
import { accountKey } from '../../../lib/layer/access/accounts/records.js'
import { createClient, revokeClient } from '../../../lib/layer/access/clients/manage.js'
import { brokerRef } from '../../../lib/layer/books/records/broker.js'
import { update } from '../../../lib/layer/platform/store/writes.js'
import { allRoutes } from '../../../schemas/openapi.js'
import { SCOPES } from '../../../schemas/values.js'
import { stakedScene } from '../../support/scenes.js'
import { accountFor, authOf, halfHash, HOUR, proofFor, requests, signId } from '../../support/wire.js'

const scene = stakedScene()

/** `call` gives the outcome of a request with those credentials. */
async function start() {
  const values = await scene()
  const { rig } = values
  const call = (client, method, path, body) => rig.outcome(rig.http(method, path, { body, headers: authOf(client) }))
  const clientWith = (...scopes) => createClient(rig.runtime, 'other', scopes)
  return { ...values, call, clientWith }
}

test('only a live admin with its own secret gives credit', async () => {
  const { rig, depositor, call, clientWith } = await start()
  const [admin, revoked] = [await clientWith('admin'), await clientWith('admin')]
  await revokeClient(rig.runtime, revoked.clientId)
  const credit = client =>
    call(client, 'POST', '/payment-refs/credit', { paymentRef: depositor.paymentRef, drops: '7', reference: 'wire' })
  expect([
    await credit({ ...admin, accessToken: 'nonsense' }),
    await credit({ ...admin, apiSecret: revoked.apiSecret }),
    await credit(revoked),
    await credit(await clientWith('accounts', 'consent', 'peer')),
    await credit(admin),
  ]).toEqual(['bad_credentials', 'bad_credentials', 'bad_credentials', 'missing_scope', 200])
})

/** Written apart from the routes' definitions, so that a slip in those shows. */
const NEEDED_SCOPES = {
  accounts: [
    'POST /account',
    'GET /account',
    'PUT /account',
    'DELETE /account',
    'POST /payment-refs',
    'GET /payment-refs',
  ],
  peer: ['POST /peer/accounts'],
  consent: ['POST /consents', 'POST /consents/batch', 'GET /consents', 'GET /consents/events', 'POST /consents/void'],
  admin: [
    'PUT /admin/offers',
    'GET /admin/transfers',
    'PUT /admin/transfers',
    'POST /admin/transfers/exports',
    'POST /payment-refs/credit',
    'POST /payment-refs/reversals',
    'GET /admin/overview',
    'GET /admin/search',
    'POST /admin/retries',
    'POST /admin/assignments',
    'POST /admin/pause',
    'POST /invitations',
    'POST /v1/accounts/{address}/settings',
    'POST /v1/accounts/{address}/trustlines',
    'POST /v1/payments',
    'GET /reports',
  ],
}

test.each(Object.entries(NEEDED_SCOPES))('no other scope opens a route of %s', async (scope, routeKeys) => {
  const { rig, clientWith } = await start()
  // An admin may do all that `accounts` may.
  const others = SCOPES.filter(other => other !== scope && !(scope === 'accounts' && other === 'admin'))
  const headers = authOf(await clientWith(...others))
  for (const routeKey of routeKeys) {
    const { status } = await rig.http(...routeKey.split(' '), { headers })
    expect([routeKey, status]).toEqual([routeKey, 403])
  }
  const defined = Object.values(allRoutes).filter(route => route.scope === scope)
  expect(defined.map(({ method, path }) => `${method} ${path}`).sort()).toEqual(routeKeys.toSorted())
})

test('a revoked platform is no oracle for a new stake', async () => {
  const { rig, depositor, buy, stake } = await start()
  await revokeClient(rig.runtime, rig.clientId)
  expect(await rig.outcome(rig.create(requests.stake(depositor, buy, 1, stake.contract.oracles[0])))).toBe(
    'unknown_oracle',
  )
})

test('only an account’s own client, or an admin, changes the key that is paid', async () => {
  const { depositor, emitter, call, clientWith } = await start()
  const [owner, other, admin] = [await clientWith('accounts'), await clientWith('accounts'), await clientWith('admin')]
  const [account, taken] = [accountFor('site', emitter.publicKey), accountFor('site', depositor.publicKey)]
  expect([
    await call(owner, 'POST', '/account', { ...account, info: {} }),
    await call(owner, 'POST', '/account', account),
    await call(owner, 'POST', '/account', taken),
    await call(other, 'PUT', '/account', taken),
    await call(owner, 'PUT', '/account', account),
    await call(admin, 'DELETE', '/account?accountId=site'),
    await call(owner, 'PUT', '/account', account),
  ]).toEqual(['invalid_request', 201, 304, 'account_not_found', 200, 204, 'account_not_found'])
})

test('an update that an erasure overtakes brings nothing back', async () => {
  const { rig, emitter, call } = await start()
  rig.before('account-update', () => call(rig, 'DELETE', `/account?accountId=${emitter.accountId}`))
  expect(await call(rig, 'PUT', '/account', accountFor(emitter.accountId, emitter.publicKey))).toBe('account_not_found')
})

test('a peer’s account changes only by that peer, and only forwards', async () => {
  const { rig, depositor, emitter, call, clientWith } = await start()
  const [origin, other, now] = [await clientWith('peer'), await clientWith('peer'), rig.clock.time]
  const deliver = (peer, version, { publicKey }, key = accountKey('site')) =>
    call(peer, 'POST', '/peer/accounts', { key, version, account: accountFor('site', publicKey) })
  const erase = () => call(rig, 'DELETE', '/account?accountId=site')
  await deliver(origin, now - 2, depositor)
  await deliver(origin, now, emitter)
  await deliver(origin, now - 1, depositor)
  expect([
    await deliver(other, now + 1, depositor),
    await deliver(origin, now + 25 * HOUR, depositor),
    await deliver(origin, now + 1, depositor, accountKey('another')),
    await erase(),
    (await rig.ok(rig.admin('GET', '/account?accountId=site'))).masterKey,
  ]).toEqual(['not_origin', 'invalid_request', 'invalid_request', 'not_origin', emitter.publicKey])
  await revokeClient(rig.runtime, origin.clientId)
  expect([await call(rig, 'PUT', '/account', accountFor('site', depositor.publicKey)), await erase()]).toEqual([
    'not_origin',
    204,
  ])
})

test('a key’s money is read with its own fresh proof, or by an admin', async () => {
  const { rig, depositor, emitter, metadata, clientWith } = await start()
  const read = headers => rig.outcome(rig.http('GET', `/claimable?publicKey=${emitter.publicKey}`, { headers }))
  const proof = (wallet, age = 0) => proofFor(wallet, metadata.publicKey, rig.clock.time - age)
  expect([
    await read({}),
    await read(authOf(await clientWith('accounts', 'consent'))),
    await read(proof(depositor)),
    await read(proof(emitter, HOUR)),
    await read(proof(emitter)),
    await read(rig.auth),
  ]).toEqual(['bad_credentials', 'missing_scope', 'bad_signature', 'bad_signature', 200, 200])
})

test('the older proof opens a history, and nothing else', async () => {
  const { rig, emitter, metadata } = await start()
  const signature = signId(halfHash(`saaap/1 history ${metadata.brokerId} ${rig.clock.time}`), emitter)
  const headers = { 'x-timestamp': String(rig.clock.time), 'x-signature': signature }
  const read = path => rig.outcome(rig.http('GET', `${path}?publicKey=${emitter.publicKey}`, { headers }))
  expect([await read('/history'), await read('/claimable')]).toEqual([200, 'bad_signature'])
})

test('no offer goes out with a signature that the recorded key does not verify', async () => {
  const { rig, depositor } = await start()
  await rig.store.write(update(brokerRef, { set: { publicKey: depositor.publicKey } }))
  rig.configure()
  expect(await rig.outcome(rig.create(requests.buy(depositor, 1)))).toBe('unavailable')
})
