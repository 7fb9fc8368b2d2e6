import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { OutcomeUnknownError, SaaapClient, verifyTransactions } from '../../lib/client/index.js'
import { saaap, startBroker } from '../support/broker.js'
import { accountFor, FORMULA, newId } from '../support/wire.js'

let broker, options, client, wallet, buy, stake
beforeAll(async () => {
  broker = await startBroker({}, { tick: 400 })
  broker.tick = undefined
  const { publicKey, address } = await broker.metadata()
  options = {
    url: broker.url,
    ledgerUrl: broker.ledgerUrl,
    credentials: broker,
    brokerKey: publicKey,
    brokerAddress: address,
  }
  client = new SaaapClient(options)
  wallet = await broker.party({ optedIn: false })
  await client.optIn(wallet)
  buy = await client.buy(wallet, { paymentRef: wallet.paymentRef, formula: FORMULA, units: 1000, wait: true })
  stake = await client.stake(wallet, { buy, units: 500n, oracleId: broker.clientId, consent: newId(), wait: true })
})
afterAll(() => broker.stop())

const newEvent = () =>
  client.recordConsent({
    reference: newId(),
    consent: stake.contract.oracles[0].reference,
    event: 'state::spending',
    emitter: wallet.accountId,
    timestamp: Date.now(),
  })
const payOrder = async () => ({ stake: stake.transactionId, event: 'state::spending', oracle: await newEvent() })

test('concurrent stakes and a consume of one wallet all settle', async () => {
  const stakes = [1, 2, 3, 4, 5].map(units =>
    new SaaapClient(options).stake(wallet, { buy, units, oracleId: broker.clientId, consent: newId(), wait: true }),
  )
  const settled = await Promise.all([...stakes, client.consume(wallet, { units: '7', wait: true })])
  expect(settled.map(({ settlement }) => settlement.status)).toEqual(Array(6).fill('settled'))
  expect(
    (await client.history(wallet, { limit: 100 })).transactions.filter(({ type }) => type === 'stake'),
  ).toHaveLength(6)
})

test('accounts', async () => {
  const account = accountFor(newId())
  expect(
    [await client.createAccount(account), await client.createAccount(account)].map(({ created }) => created),
  ).toEqual([true, false])
  await client.updateAccount({ ...account, masterKey: wallet.publicKey })
  expect((await client.createPaymentRef(account.accountId)).publicKey).toBe(
    (await client.account(account.accountId)).masterKey,
  )
  await client.eraseAccount(account.accountId)
  await expect(client.account(account.accountId)).rejects.toMatchObject({
    name: 'BrokerError',
    status: 404,
    code: 'account_not_found',
  })
})

test('a lost answer to send is retried, and an unknown outcome hands back the transaction', async () => {
  let losses = 1
  const lossy = async (url, init) => {
    const response = await fetch(url, init)
    return url.endsWith('/send') && losses-- > 0 ? new Response('Bad Gateway', { status: 502 }) : response
  }
  const before = BigInt((await client.transactions([stake.transactionId]))[0].remaining)
  await new SaaapClient({ ...options, fetch: lossy }).pay(wallet, await payOrder())
  losses = Infinity
  const error = await new SaaapClient({ ...options, fetch: lossy, retries: 1 })
    .pay(wallet, await payOrder())
    .catch(error => error)
  expect(error).toBeInstanceOf(OutcomeUnknownError)
  await client.waitForSettlement(await client.send(error.transaction))
  expect(before - BigInt((await client.transactions([stake.transactionId]))[0].remaining)).toBe(10n)
})

describe('verify', () => {
  test('a changed digit anywhere fails', async () => {
    const pay = await client.pay(wallet, { ...(await payOrder()), wait: true })
    for (const { remaining, ...transaction } of [pay, stake]) {
      const passes = async changed =>
        (await verifyTransactions([changed], broker.ledgerUrl)).every(({ passed }) => passed)
      expect(await passes(transaction)).toBe(true)
      const text = JSON.stringify(transaction)
      for (const { index } of text.matchAll(/\d(?=[a-fA-F]*"?[,}\]])/g)) {
        const changed = JSON.parse(`${text.slice(0, index)}${text[index] === '2' ? 3 : 2}${text.slice(index + 1)}`)
        expect(await passes(changed), text.slice(index - 80, index + 1)).toBe(false)
      }
    }
  })

  test('the command says what it proved, from an ID or a file', async () => {
    const byId = await saaap(['verify', buy.transactionId, '--broker', broker.url, '--ledger-url', broker.ledgerUrl])
    expect([byId.code, byId.stdout]).toEqual([
      0,
      expect.stringMatching(/moved 1000 units from r\w+ to r\w+[^]*Verified/),
    ])
    const file = join(broker.dataDir, 'changed.json')
    writeFileSync(file, JSON.stringify({ ...buy, coins: { ...buy.coins, units: '1001' } }))
    const changed = await saaap(['verify', file, '--ledger-url', broker.ledgerUrl, '--json'])
    expect([changed.json.failed, changed.json.checks.length]).toEqual([[buy.transactionId], 1])
    expect([changed.code, changed.json.verified, changed.json.checks[0].message]).toEqual([
      1,
      false,
      expect.stringContaining('does not match its ID'),
    ])
  })
})
