import xrpl from 'xrpl'
import { inspect } from 'node:util'
import { expect, test } from 'vitest'
import { SaaapClient } from '../../../lib/client/client.js'
import { verifyTransactions } from '../../../lib/client/verify.js'
import { accountKey, accountRef } from '../../../lib/layer/access/accounts/records.js'
import { createClient } from '../../../lib/layer/access/clients/manage.js'
import { addressOf } from '../../../lib/layer/protocol/address.js'
import { genesisWallet } from '../../../lib/local/stand-alone.js'
import { Rig } from '../../support/rig.js'
import { stakedScene } from '../../support/scenes.js'
import {
  accountFor,
  authOf,
  FORMULA,
  halfHash,
  HOUR,
  newId,
  oracleOf,
  proofFor,
  requests,
  signId,
} from '../../support/wire.js'

const scene = stakedScene()

test('an erased ID stays its client’s, here and at a peer', async () => {
  const { rig, emitter } = await scene()
  const [other, peer] = [
    await createClient(rig.runtime, 'other', ['accounts']),
    await createClient(rig.runtime, 'peer', ['peer']),
  ]
  const account = accountFor(emitter.accountId.toUpperCase(), genesisWallet().publicKey)
  await rig.ok(rig.admin('DELETE', `/account?accountId=${emitter.accountId}`), 204)
  const change = { key: accountKey(account.accountId), version: rig.clock.time + 1000, account }
  expect([
    await rig.outcome(rig.http('POST', '/account', { headers: authOf(other), body: account })),
    await rig.outcome(rig.http('POST', '/peer/accounts', { headers: authOf(peer), body: change })),
    await rig.outcome(rig.admin('POST', '/account', account)),
  ]).toEqual([304, 'not_origin', 201])
})

test('nothing leads from the books to an erased ID, and its event is still a repeat', async () => {
  const { rig, emitter, stake } = await scene()
  const event = {
    reference: newId(),
    consent: stake.contract.oracles[0].reference,
    event: 'opt-in',
    emitter: emitter.accountId,
    timestamp: rig.clock.time,
  }
  await rig.batch([event])
  const { alias } = await rig.store.get(accountRef(accountKey(emitter.accountId)))
  await rig.ok(rig.admin('PUT', '/account', accountFor(emitter.accountId, genesisWallet().publicKey)))
  expect(await rig.batch([event])).toEqual(['duplicate'])
  await rig.ok(rig.admin('DELETE', `/account?accountId=${emitter.accountId}`), 204)
  const { tables } = await rig.snapshot()
  expect(JSON.stringify(tables.BrokerBooksTable)).not.toContain(accountKey(emitter.accountId))
  expect(JSON.stringify(tables.BrokerAccountsTable)).not.toMatch(new RegExp(`${alias}|${emitter.publicKey}`))
  expect(await rig.batch([event])).toEqual(['duplicate'])
})

test('auto-buy gets an account although someone has taken its ID', async () => {
  const rig = await Rig.start()
  const node = await rig.node()
  await rig.ok(rig.admin('POST', '/account', accountFor(`auto-buy-${addressOf(node.wallet.publicKey)}`)), 201)
  expect(await node.until(async () => (await rig.balances(node.wallet)).feeUnits === '5')).toBe(true)
})

test('the refusal of a large buy does not state the credit', async () => {
  const { rig, emitter } = await scene()
  const { text } = await rig.create(requests.buy(emitter, 10 ** 6))
  expect([text.includes('insufficient_credit'), text.includes(await rig.credit(emitter))]).toEqual([true, false])
})

test('the client library’s proof names the pinned key and its own time, whatever /metadata says', async () => {
  const { rig, emitter, metadata } = await scene()
  const client = await rig.client()
  const seen = []
  rig.meddle = (url, init) => void seen.push([new URL(url).pathname, Object.fromEntries(init.headers)])
  await client.history(emitter)
  expect(seen).toEqual([['/history', proofFor(emitter, metadata.publicKey, rig.clock.time)]])
})

test.each([
  ['for another broker', ({ emitter, rig }) => proofFor(emitter, emitter.publicKey, rig.clock.time), 403, 403],
  [
    'of another key',
    ({ depositor, metadata, rig }) => proofFor(depositor, metadata.publicKey, rig.clock.time),
    403,
    403,
  ],
  [
    'that is old',
    ({ emitter, metadata, rig }) => proofFor(emitter, metadata.publicKey, rig.clock.time - HOUR),
    403,
    403,
  ],
  ['that is missing', () => ({}), 403, 403],
  [
    'of the older kind',
    ({ emitter, metadata, rig }) => ({
      'x-timestamp': rig.clock.time,
      'x-signature': signId(halfHash(`saaap/1 history ${metadata.brokerId} ${rig.clock.time}`), emitter),
    }),
    200,
    403,
  ],
])('a proof %s', async (_name, prove, ...statuses) => {
  const values = await scene()
  const status = async path =>
    (await values.rig.http('GET', `${path}?publicKey=${values.emitter.publicKey}`, { headers: prove(values) })).status
  expect([await status('/history'), await status('/claimable')]).toEqual(statuses)
})

test('no error of the client library or the broker holds a secret, whatever is passed where', async () => {
  const { rig, depositor, buy, stake, metadata } = await scene()
  const wallet = xrpl.Wallet.generate('ecdsa-secp256k1')
  const sound = {
    paymentRef: depositor.paymentRef,
    formula: FORMULA,
    units: 1,
    maxUnitPrice: 1000,
    buy,
    stake,
    oracleId: rig.clientId,
    consent: newId(),
    campaign: newId(),
    event: 'opt-in',
    deadline: undefined,
  }
  const [client, outcomes] = [await rig.client({ retries: 0 }), []]
  const attempt = act =>
    Promise.resolve()
      .then(act)
      .then(
        () => undefined,
        error => outcomes.push(inspect(error, { depth: 9 })),
      )
  for (const secret of [wallet.seed, wallet.privateKey, depositor.privateKey]) {
    for (const method of ['buy', 'stake', 'pay', 'consume', 'claim', 'campaign']) {
      await attempt(() => client[method](secret, sound))
      for (const field of Object.keys(sound))
        await attempt(() =>
          client[method](depositor, { oracle: oracleOf(rig.clientId, newId()), ...sound, [field]: secret }),
        )
    }
    for (const method of [
      'balances',
      'quote',
      'history',
      'claimable',
      'claimAll',
      'account',
      'paymentRef',
      'consent',
      'send',
      'waitForSettlement',
      'optIn',
      'createAccount',
    ])
      await attempt(() => client[method](secret))
    for (const option of ['url', 'brokerKey', 'maxLedgerFee'])
      await attempt(() => new SaaapClient({ url: rig.url, brokerKey: metadata.publicKey, [option]: secret }))
    await attempt(() => client.history({ publicKey: depositor.publicKey, privateKey: `${secret}0` }))
    await attempt(() => verifyTransactions([stake], secret))
    outcomes.push((await rig.admin('POST', '/account', { [secret]: 1 })).text)
  }
  const said = [...outcomes, inspect(rig.warnings)].join().toLowerCase()
  expect(outcomes.length).toBeGreaterThan(150)
  for (const secret of [wallet.seed, wallet.privateKey, depositor.privateKey])
    expect(said.includes(secret.slice(4, 20).toLowerCase())).toBe(false)
})
