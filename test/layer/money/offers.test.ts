import { describe, expect, test } from 'vitest'
import { UntrustedAnswerError } from '../../../lib/client/errors.js'
import { campaignScene, signAsBroker } from '../../support/scenes.js'
import { idOf, newId, requests, rootOf, signId } from '../../support/wire.js'

const scene = campaignScene()

/** Changes the broker's answers by the end of their path, and expects the client to send nothing. */
async function expectDistrust(rig, act, edits, options) {
  const paths = []
  const fetch = async (url, init) => {
    const { pathname } = new URL(url)
    paths.push(pathname)
    const body = await (await rig.fetch(url, init)).json()
    await edits[pathname.split('/').at(-1)]?.(body)
    return Response.json(body)
  }
  await expect(act(await rig.client({ ...options, fetch }))).rejects.toBeInstanceOf(UntrustedAnswerError)
  expect(paths.filter(path => path.endsWith('/send'))).toEqual([])
}

describe('the client library sends nothing for', () => {
  test.each([
    ['other units under the ID that was asked for', ({ transaction }) => (transaction.coins.units = '4')],
    ['no signature of the broker', ({ transaction }) => (transaction.contract.signatures.output = '')],
    ['no ledger payment', offer => delete offer.ledgerTransaction],
    [
      'a payment to someone else',
      ({ ledgerTransaction }, { emitter }) => (ledgerTransaction.Destination = emitter.address),
    ],
    ['a payment that never expires', ({ ledgerTransaction }) => delete ledgerTransaction.LastLedgerSequence],
    ['a payment without a sequence', ({ ledgerTransaction }) => delete ledgerTransaction.Sequence],
    ['a ledger fee that is no number of drops', ({ ledgerTransaction }) => (ledgerTransaction.Fee = '1e9')],
    ['a ledger fee that is too high', ({ ledgerTransaction }) => (ledgerTransaction.Fee = '5000000')],
  ])('a consume with %s', async (_name, edit) => {
    const values = await scene()
    const consume = client => client.consume(values.depositor, { units: 3 })
    await expectDistrust(values.rig, consume, { create: offer => edit(offer, values) })
  })

  const resigned = (rig, transaction, fields) => signAsBroker(rig, { ...transaction, ...fields })

  test.each([
    [
      'a signed offer for another formula',
      ({ rig }) => ({
        create: async offer => {
          const coins = { ...offer.transaction.coins, formula: 'opt-in=1' }
          offer.transaction = await resigned(rig, offer.transaction, { coins })
        },
      }),
    ],
    [
      'the ID and signature of another offer',
      ({ rig }) => ({
        create: async ({ transaction }) =>
          (transaction.transactionId = (await resigned(rig, transaction, { timestamp: 1 })).transactionId),
      }),
    ],
    ['a broker with another key', ({ emitter }) => ({ metadata: body => (body.publicKey = emitter.publicKey) })],
    ['a price above the limit', () => ({}), { maxUnitPrice: 999 }],
  ])('a buy with %s', async (_name, edits, order) => {
    const values = await scene()
    const { rig, depositor } = values
    const buy = client =>
      client.buy(depositor, { paymentRef: depositor.paymentRef, formula: 'fee', units: 1, ...order })
    await expectDistrust(rig, buy, edits(values))
  })

  test('a broker with another address', async () => {
    const { rig, depositor } = await scene()
    await expectDistrust(
      rig,
      client => client.consume(depositor, { units: 3 }),
      {},
      { brokerAddress: depositor.address },
    )
  })

  test('a signed offer for other units', async () => {
    const { rig, depositor } = await scene()
    const create = async offer => Object.assign(offer, await rig.ok(rig.create(requests.consume(depositor, 4))))
    await expectDistrust(rig, client => client.consume(depositor, { units: 3 }), { create })
  })
})

describe('the client library signs no claim, though the broker has signed it,', () => {
  const CHEAP = { formula: 'opt-in=1,state::spending=1', units: '10' }

  async function expectNoClaim({ rig, emitter, campaign, eventsOf }, editOffer, stake) {
    await rig.batch(eventsOf(2, 4))
    await expectDistrust(rig, client => client.claim(emitter, { campaign }), {
      create(offer) {
        editOffer(offer)
        const { scripts, coins } = offer.transaction
        scripts.locking = scripts.locking.replace(/ \d+ /, ` ${coins.units} `)
        return signAsBroker(rig, offer.transaction)
      },
      transactions: found => (found[0] = stake ?? found[0]),
    })
  }

  test.each([
    ['a list without one event', ({ events }) => events.pop()],
    ['no list', offer => delete offer.events],
    ['no root and counts', ({ transaction }) => delete transaction.contract.events],
    ['a list with another event', ({ events }) => (events[0].reference = newId())],
    ['a list with a dearer kind than it counts', ({ events }) => (events[1].event = 'opt-in')],
    [
      'one event twice',
      ({ events, transaction }) => {
        events[2] = events[1]
        transaction.contract.events.root = rootOf(events.map(({ reference }) => reference))
      },
    ],
    ['fewer units', ({ transaction }) => (transaction.coins.units = '13')],
    ['a higher fee', ({ transaction }) => transaction.coins.fee.units++],
    ['other prices', ({ transaction }) => Object.assign(transaction.coins, CHEAP)],
  ])('with %s', async (_name, edit) => expectNoClaim(await scene(), edit))

  const cheapened = stake => ({ ...structuredClone(stake), coins: { ...stake.coins, formula: CHEAP.formula } })
  const withNewId = stake => ({ ...stake, transactionId: idOf(stake) })
  function signedBy(wallet, unsigned) {
    const stake = withNewId(unsigned)
    stake.contract.signatures.input = signId(stake.transactionId, wallet)
    return stake
  }
  function withOracle(stake, fields) {
    const copy = structuredClone(stake)
    Object.assign(copy.contract.oracles[0], fields)
    return copy
  }

  test.each([
    ['whose prices were changed', ({ stake }) => cheapened(stake)],
    ['that its depositor has not signed', ({ stake }) => withNewId(cheapened(stake))],
    ['that is none', ({ stake, depositor }) => signedBy(depositor, { ...structuredClone(stake), type: 'consume' })],
    ['on one consent', ({ stake, depositor }) => signedBy(depositor, withOracle(stake, { object: 'transaction' }))],
    ['of another campaign', ({ stake, depositor }) => signedBy(depositor, withOracle(stake, { reference: newId() }))],
  ])('on a stake %s', async (_name, forge) => {
    const values = await scene()
    const stake = forge(values)
    const drawOnIt = ({ transaction: { coins, contract } }) => {
      if (stake.coins.formula === CHEAP.formula) Object.assign(coins, CHEAP)
      contract.oracles = [stake.contract.oracles[0], { ...contract.oracles[1], reference: stake.transactionId }]
    }
    await expectNoClaim(values, drawOnIt, stake)
  })
})
