import assert from 'node:assert/strict'
import pMap from 'p-map'
import { closeLedger, genesisWallet } from '../../lib/local/stand-alone.js'
import { signOffer } from '../support/wire.js'
import { envOf } from './cold.js'
import { percentile, timeOf } from './measure.js'
import { metered } from './warm.js'

const LEDGER_TIME = 4000
export const BASELINE_PAYS = 20

/** Has pays accepted over HTTP by 16 clients at once. Any answer but the right one throws. */
export async function load(broker, stake, emitters, count) {
  const times = { create: [], send: [] }
  const pay = async index => {
    const emitter = emitters[index % emitters.length]
    const request = await broker.payRequest(stake, emitter)
    let offer
    times.create.push(await timeOf(async () => (offer = await broker.ok(broker.create(request)))))
    const signed = signOffer(offer, emitter)
    times.send.push(await timeOf(() => broker.ok(broker.send(signed), 201)))
    return signed
  }
  const start = performance.now()
  const pays = await pMap(Array(count).keys(), pay, { concurrency: 16 })
  const spread = values => ({ p50: percentile(values, 0.5), p99: percentile(values, 0.99) })
  return {
    pays,
    ids: pays.map(({ transactionId }) => transactionId),
    create: spread(times.create),
    send: spread(times.send),
    paysPerSecond: (1000 * count) / (performance.now() - start),
  }
}

const validatedIndex = async broker => (await broker.ledger('ledger', { ledger_index: 'validated' })).ledger_index

/** The plain way: one ledger transaction for each pay, each awaited. Returns the ledgers that it took. */
async function oneByOne(broker, Destination) {
  const [wallet, first] = [genesisWallet(), await validatedIndex(broker)]
  const { account_data } = await broker.ledger('account_info', { account: wallet.address })
  let record
  for (let sent = 0; sent < BASELINE_PAYS; sent++) {
    const { tx_blob, hash } = wallet.sign({
      TransactionType: 'Payment',
      Account: wallet.address,
      Destination,
      Amount: '1',
      Fee: '10',
      Sequence: account_data.Sequence + sent,
    })
    await broker.ledger('submit', { tx_blob })
    while (!(record = await broker.ledger('tx', { transaction: hash })).validated) await closeLedger(broker.ledgerUrl)
  }
  return record.ledger_index - first
}

/** Settles the backlog with one run of `settle` as it is deployed, while ledgers close in real time. */
export async function drain(broker, ids, receiver) {
  const env = envOf(broker, 'settle')
  const settle = await metered(broker, 'settle', {
    ...env,
    SETTINGS: JSON.stringify({ ...JSON.parse(env.SETTINGS), settleLingerSeconds: 50 }),
  })
  const first = await validatedIndex(broker)
  const closing = setInterval(() => void closeLedger(broker.ledgerUrl), LEDGER_TIME)
  await settle.invoke({}).finally(() => clearInterval(closing))
  const pages = Array.from({ length: ids.length / 100 }, (_, page) =>
    broker.ok(broker.http('GET', `/transactions?transactionIds=${ids.slice(100 * page, 100 * page + 100)}`)),
  )
  const settlements = (await Promise.all(pages)).flat().map(({ settlement }) => settlement)
  assert.equal(settlements.filter(({ status }) => status === 'settled').length, ids.length)
  return {
    baselineLedgers: await oneByOne(broker, receiver),
    ledgers: Math.max(...settlements.map(({ ledgerIndex }) => ledgerIndex)) - first,
    transactions: new Set(settlements.map(({ hash }) => hash)).size,
  }
}
