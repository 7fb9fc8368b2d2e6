import xrpl from 'xrpl'
import { describe, expect, onTestFinished, test } from 'vitest'
import { fateOf } from '../../../lib/layer/platform/ledger/fate.js'
import { Ledger } from '../../../lib/layer/platform/ledger/ledger.js'
import {
  accountState,
  outstandingUnits,
  validatedLedger,
  validatedTransaction,
} from '../../../lib/layer/platform/ledger/queries.js'
import { createRuntime } from '../../../lib/layer/platform/runtime/runtime.js'
import { deliveryOf } from '../../../lib/layer/protocol/ledger-record.js'
import { json, listen } from '../../../lib/local/http.js'
import { Simulator } from '../../../lib/local/ledger/simulator.js'
import { genesisWallet } from '../../../lib/local/stand-alone.js'

const genesis = genesisWallet()
const failure = error => json(200, { result: { status: 'error', error } })

/** A server in front of the simulator that may answer in its place. */
async function serve(simulator, interfere = () => undefined) {
  const listener = await listen(0, (_request, body) => {
    const { method, params } = JSON.parse(body)
    const result = simulator.call(method, params[0])
    return interfere(method, result) ?? json(200, { result })
  })
  onTestFinished(listener.close)
  return listener.url
}

const ledgerOver = (ledgerUrls, { networkId = 0, issuanceId } = {}) =>
  new Ledger(
    createRuntime({ SETTINGS: JSON.stringify({ ledgerUrls, networkId }) }, { sleep: async () => undefined }),
    issuanceId,
  )

describe('failover', () => {
  test.each([
    ['a plain-text 503', () => ({ status: 503, body: 'Server is overloaded' })],
    ['slowDown', () => failure('slowDown')],
    ['an unknown code', () => failure('somethingNew')],
    ['silence', () => new Promise(() => undefined)],
    ['another network', (method, result) => void (method === 'server_info' && (result.info.network_id = 2))],
    [
      'a server that lags',
      (method, result) =>
        void (method === 'server_info' ? (result.info.validated_ledger.age = 500) : (result.ledger_index = 1)),
    ],
  ])('goes past %s', async (_name, interfere) => {
    const simulator = new Simulator()
    const urls = [await serve(simulator, interfere), await serve(simulator)]
    expect(await ledgerOver(urls).use(async server => [server.url, (await validatedLedger(server)).index])).toEqual([
      urls[1],
      2,
    ])
  })

  test('takes nothing from the open ledger of a server that has not validated the one asked for', async () => {
    const simulator = new Simulator()
    const issue = { TransactionType: 'MPTokenIssuanceCreate', Account: genesis.address, Fee: '10', Sequence: 1 }
    simulator.call('submit', { tx_blob: genesis.sign(issue).tx_blob })
    const [{ mpt_issuance_id }] = simulator.call('account_objects', { account: genesis.address }).account_objects
    const ledger = ledgerOver([await serve(simulator)])
    const read = () => ledger.use(server => outstandingUnits(server, mpt_issuance_id, 3))
    await expect(read()).rejects.toMatchObject({ code: 'ledger_unavailable' })
    simulator.call('ledger_accept')
    expect(await read()).toBe(0n)
  })

  test('stops with a reason on a wrong network, and on a ledger that was reset', async () => {
    const urls = [await serve(new Simulator())]
    await expect(ledgerOver(urls, { networkId: 1 }).use(validatedLedger)).rejects.toMatchObject({
      reason: 'wrong_network',
      message: expect.stringContaining('network 0, not 1'),
    })
    await expect(ledgerOver(urls, { issuanceId: '0'.repeat(48) }).use(validatedLedger)).rejects.toMatchObject({
      reason: 'ledger_reset',
    })
  })
})

describe('a ledger transaction', () => {
  function paid(Amount) {
    const simulator = new Simulator()
    const { address: Destination } = xrpl.Wallet.generate()
    const { tx_blob, hash } = genesis.sign({
      TransactionType: 'Payment',
      Account: genesis.address,
      Fee: '10',
      Sequence: 1,
      Destination,
      Amount,
    })
    simulator.call('submit', { tx_blob })
    simulator.call('ledger_accept')
    return { simulator, record: simulator.call('tx', { transaction: hash, api_version: 2 }) }
  }

  test('delivers all that a new account starts with, and has no delivery if it failed', () => {
    expect([deliveryOf(paid('5000000').record).amount, deliveryOf(paid('1').record)]).toEqual([5_000_000n, undefined])
  })

  test('is not taken for another', async () => {
    const { simulator, record } = paid('5000000')
    const url = await serve(simulator, method => (method === 'tx' ? json(200, { result: record }) : undefined))
    const find = hash => ledgerOver([url]).use(server => validatedTransaction(server, hash))
    expect([(await find(record.hash)).hash, await find('A'.repeat(64))]).toEqual([record.hash, undefined])
  })
})

describe('the fate of a blob', () => {
  const blobOf = fields =>
    genesis.sign({
      TransactionType: 'AccountSet',
      Account: genesis.address,
      Fee: '10',
      Sequence: 1,
      LastLedgerSequence: 5,
      ...fields,
    })
  const { hash, tx_blob } = blobOf()

  async function fateAfter(submitted, closes, interfere) {
    const simulator = new Simulator()
    if (submitted) simulator.call('submit', { tx_blob: submitted })
    for (let closed = 0; closed < closes; closed++) simulator.call('ledger_accept')
    const flight = { hash, sequence: 1, firstLedger: 3, lastLedger: 5 }
    const ledger = ledgerOver([await serve(simulator, interfere)])
    return fateOf(ledger, genesis.address, await ledger.use(server => accountState(server, genesis.address)), flight)
  }
  const forgetful = history => (method, result) =>
    method === 'tx' ? failure('txnNotFound') : method === 'account_tx' ? history(result) : undefined

  test('is open until a validated ledger is past its range', async () => {
    expect(await fateAfter(undefined, 3)).toBe('open')
    expect(await fateAfter(tx_blob, 0)).toBe('open')
  })

  test('is expired when its sequence is unused, or was used by another', async () => {
    expect(await fateAfter(undefined, 4)).toBe('expired')
    expect(await fateAfter(blobOf({ SourceTag: 1 }).tx_blob, 4)).toBe('expired')
  })

  test('is found in the history when tx has lost it', async () => {
    expect(
      await fateAfter(
        tx_blob,
        4,
        forgetful(() => undefined),
      ),
    ).toMatchObject({ hash, ledger_index: 3 })
  })

  test.each([
    ['an error', () => failure('lgrIdxMalformed')],
    ['no transaction, though the account’s chain has one', result => void (result.transactions = [])],
    ['a shorter range', result => void Object.assign(result, { transactions: [], ledger_index_min: 4 })],
    ['a shorter range, whatever it lists', result => void (result.ledger_index_min = 4)],
    ['data that is not validated', result => void Object.assign(result, { transactions: [], validated: false })],
  ])('stays unknown when the history answers with %s', async (_name, history) => {
    await expect(fateAfter(tx_blob, 4, forgetful(history))).rejects.toMatchObject({ code: 'ledger_unavailable' })
  })
})

describe('the simulator', () => {
  const submit = (simulator, Sequence, fields) =>
    simulator.call('submit', {
      tx_blob: genesis.sign({ TransactionType: 'AccountSet', Account: genesis.address, Fee: '10', Sequence, ...fields })
        .tx_blob,
    })

  test('escalates the fee and queues ten for an account, as a busy rippled does', () => {
    const simulator = new Simulator()
    simulator.engine.expectedLedgerSize = 5
    const results = Array.from({ length: 17 }, (_, index) => submit(simulator, index + 1).engine_result)
    expect(results).toEqual([...Array(6).fill('tesSUCCESS'), ...Array(10).fill('terQUEUED'), 'telCAN_NOT_QUEUE_FULL'])
    expect(simulator.call('fee').drops.open_ledger_fee).toBe('7200')
    simulator.call('ledger_accept')
    expect(simulator.call('fee').current_queue_size).toBe('4')
  })

  test('refuses what it does not model', () => {
    const simulator = new Simulator()
    const Destination = xrpl.Wallet.generate().address
    expect(submit(simulator, 1, { TransactionType: 'OfferCancel', OfferSequence: 1 }).error).toBe('notImpl')
    expect(
      submit(simulator, 1, {
        TransactionType: 'Payment',
        Destination,
        Amount: { currency: 'EUR', issuer: Destination, value: '1' },
        Flags: 0x4_0000,
      }).error,
    ).toBe('notImpl')
    expect(simulator.call('book_offers').error).toBe('unknownCmd')
  })
})
