import xrpl from 'xrpl'
import { expect, test } from 'vitest'
import { payerScene } from '../support/funding.js'
import { market } from '../support/market.js'
import { dropSubmits, rpcAnswer, rpcError } from '../support/scenes.js'

const scene = payerScene()

/** The client library with a ledger that closes whenever it looks for a transaction. */
async function start(options) {
  const { rig } = await scene()
  // The library runs a wallet's transactions in turn, so a test that hangs must not share its wallet with the next.
  const payer = await rig.party({ deposit: 0 })
  rig.interfere = method => void (method === 'tx' && rig.closeLedger())
  const client = await rig.client({ ledgerUrl: await rig.serveLedger(), ...options })
  return {
    rig,
    payer,
    client,
    deposit: (from = payer) => client.deposit(from, { paymentRef: payer.paymentRef, drops: 5_000_000 }),
  }
}

test('a deposit is awaited until the ledger has it, and paid once', async () => {
  const { rig, payer, deposit } = await start()
  await deposit()
  await rig.tick()
  expect(await rig.credit(payer)).toBe('5000000')
})

test('a deposit is called expired once no ledger can take it', async () => {
  const { rig, deposit } = await start()
  rig.interfere = method => (method === 'submit' && rig.closeLedger(21), dropSubmits(method))
  await expect(deposit()).rejects.toMatchObject({ name: 'LedgerError', result: 'expired' })
})

test('nothing is signed above the fee limit, for an address that does not exist, or to opt in again', async () => {
  const { rig, payer, client, deposit } = await start({ maxLedgerFee: 9 })
  await expect(deposit()).rejects.toThrow('above maxLedgerFee')
  await expect(deposit(xrpl.Wallet.generate())).rejects.toThrow('does not exist on the ledger')
  await client.optIn(payer)
  expect(rig.ledgerCalls).not.toContain('submit')
})

test('a deposit that the ledger refuses names the cause', async () => {
  const { rig, deposit } = await start()
  rig.interfere = method => {
    if (method === 'tx') rig.closeLedger(10)
    return (
      method === 'submit' &&
      rpcAnswer({
        engine_result:
          rig.ledgerCalls.filter(call => call === 'tx').length > 1 ? 'tefMAX_LEDGER' : 'tefMASTER_DISABLED',
      })
    )
  }
  const expected = {
    result: 'expired',
    reason: 'tefMASTER_DISABLED',
    message: expect.stringContaining('tefMASTER_DISABLED'),
  }
  await expect(deposit()).rejects.toMatchObject(expected)
})

test('a deposit whose sequence another transaction took is called expired, and says so', async () => {
  const { rig, payer, deposit } = await start()
  rig.interfere = method => {
    if (method !== 'submit') return undefined
    rig.submit(payer, { TransactionType: 'AccountSet' })
    rig.closeLedger(21)
    return dropSubmits(method)
  }
  await expect(deposit()).rejects.toMatchObject({ result: 'expired', reason: 'sequence_taken' })
})

test.each([
  ['has it', () => undefined],
  ['has a gap', page => Object.assign(page, { transactions: [], ledger_index_min: page.ledger_index_max })],
])('a deposit that `tx` misses at first is not called expired when the history %s', async (_name, change) => {
  const { rig, deposit } = await start()
  rig.interfere = (method, perform) => {
    if (method === 'submit') rig.closeLedger((perform(), 21))
    if (method === 'account_tx') change(perform())
    return method === 'tx' && !rig.ledgerCalls.includes('account_tx') && rpcError('txnNotFound')
  }
  expect(await deposit()).toHaveProperty('hash')
})

test('a currency pays though its line is behind pages of tickets, and the server finds no paths', async () => {
  const { rig, payer, client } = await start()
  await rig.transact(payer, { TransactionType: 'TicketCreate', TicketCount: 224 })
  const dollars = await market(rig)
  await dollars.trust(payer)
  await dollars.issue(payer.address, '50')
  rig.simulator.engine.findsPaths = false
  rig.interfere = (method, _perform, params) => {
    if (method === 'account_lines') params.limit = 100
    if (method === 'tx') rig.closeLedger()
  }
  const spend = { currency: 'RLUSD', issuer: dollars.issuer.address, max: '3' }
  await client.deposit(payer, { paymentRef: payer.paymentRef, drops: 1_000_000, spend })
  await rig.tick()
  expect([await rig.credit(payer), await dollars.balanceOf(payer.address)]).toEqual([
    '1000000',
    expect.closeTo(47.99, 2),
  ])
})

test('without path finding, the paths route proposes XRP, and says that it cannot tell for a currency', async () => {
  const { rig, payer } = await start()
  rig.simulator.engine.findsPaths = false
  const paths = async amount =>
    rig.admin('GET', `/v1/accounts/${payer.address}/payments/paths/${(await rig.metadata()).address}/${amount}`)
  expect([(await rig.ok(paths('1+XRP'))).payments.length, await rig.outcome(paths('1+USD'))]).toEqual([
    1,
    'path_search_off',
  ])
})
