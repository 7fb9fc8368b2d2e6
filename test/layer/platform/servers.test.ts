import xrpl from 'xrpl'
import { describe, expect, test } from 'vitest'
import { verifyTransactions } from '../../../lib/client/verify.js'
import { cutOff, rateLimited, slowDown } from '../../support/clio.js'
import { Rig } from '../../support/rig.js'
import { rpcAnswer, rpcError, stakedScene } from '../../support/scenes.js'
import { requests } from '../../support/wire.js'

const scene = stakedScene()

test('20 creates at once all get their offer behind Clio’s limits', async () => {
  const { rig, depositor } = await scene()
  rig.interfere = rateLimited(() => rig.clock.time)
  const creates = Array.from({ length: 20 }, (_, index) =>
    rig.create(index % 2 ? requests.buy(depositor, 1) : requests.consume(depositor, 1)),
  )
  expect((await Promise.all(creates)).map(({ status }) => status)).toEqual(Array(20).fill(200))
})

test.each(['/metadata', '/health'])('%s costs the ledger server no more for 30 callers than for one', async path => {
  const { rig } = await scene()
  const callsFor = async callers => {
    rig.advanceClock(60_000)
    rig.ledgerCalls.length = 0
    for (const wave of [callers, callers]) await Promise.all(Array.from({ length: wave }, () => rig.http('GET', path)))
    return rig.ledgerCalls.length
  }
  expect([await callsFor(1), await callsFor(15)]).toEqual([3, 3])
})

test('a loaded server gets the fee that it wants, and one that turns an attempt down is named in a warning', async () => {
  const { rig, depositor } = await scene()
  const late = await rig.accept(depositor, requests.buy(depositor, 1))
  rig.before('settle', () => (rig.simulator.engine.loadFactor = 4), /TrentService.Sign/)
  const { settlement } = await rig.reaches(late, 'settled')
  expect(rig.warnings.map(({ result }) => result)).toEqual(['telINSUF_FEE_P'])
  expect(rig.ledger('tx', { transaction: settlement.hash }).tx_json.Fee).toBe('40')
  expect((await rig.ok(rig.create(requests.consume(depositor, 1)))).ledgerTransaction.Fee).toBe('40')
})

describe('an answer that is not understood is no fact', () => {
  test('a missing network_id is not a wrong network', async () => {
    const { rig } = await scene({ networkId: 1 })
    rig.interfere = cutOff
    expect((await rig.http('GET', '/health')).body.info).toEqual({ ledger_unusable: 'unreachable' })
  })

  test.each([
    ['failedToForward', cutOff],
    ['a success without its content', method => method === 'account_info' && rpcAnswer({ validated: true })],
  ])('%s does not mean that a holder lacks an account', async (_name, interfere) => {
    const { rig, depositor } = await scene()
    rig.interfere = interfere
    expect(await rig.outcome(rig.create(requests.consume(depositor, 1)))).toBe('ledger_unavailable')
  })

  test('the client library waits out a slowDown, and names an error as the server’s', async () => {
    const { rig, stake, metadata } = await scene()
    const ledgerUrl = await rig.serveLedger()
    const [client, party] = [await rig.client({ ledgerUrl }), await rig.party({ optedIn: false, deposit: 0 })]
    rig.interfere = cutOff
    await expect(client.optIn(party)).rejects.toThrow(/could not say: \w+ answered failedToForward/)
    rig.interfere = () => rpcError('internal')
    await expect(verifyTransactions([stake], ledgerUrl)).rejects.toThrow('tx answered internal')
    let calls = 0
    rig.simulator.engine.loadFactor = 4
    rig.interfere = method => (calls++ === 0 ? slowDown() : void (method === 'tx' && rig.closeLedger()))
    await client.optIn(party)
    expect(
      rig.ledger('ledger_entry', { mptoken: { mpt_issuance_id: metadata.issuanceId, account: party.address } }).status,
    ).toBe('success')
  })
})

test('a refusal after a broken connection is not final to the client library', async () => {
  const { rig, emitter } = await scene()
  const [client, signed] = [await rig.client(), await rig.sign(emitter, requests.buy(emitter, 1))]
  const refusal = () => Response.json({ code: 'offer_expired', message: 'Too late.' }, { status: 400 })
  const answers = [() => Promise.reject(new TypeError('fetch failed')), refusal, refusal]
  rig.meddle = () => answers.shift()?.()
  await expect(client.send(signed)).rejects.toMatchObject({ name: 'OutcomeUnknownError', transaction: signed })
  await expect(client.send(signed)).rejects.toMatchObject({ name: 'BrokerError', code: 'offer_expired' })
})

test('where the ledger lets an issuer change its issuance, a new broker gives that up', async () => {
  const rig = await Rig.start({}, ({ simulator }) => simulator.engine.amendments.add('DynamicMPT'))
  const { node } = rig.ledger('ledger_entry', { mpt_issuance: (await rig.metadata()).issuanceId })
  const every = Object.values(xrpl.MPTokenIssuanceCreateImmutableFlags).filter(Number.isInteger)
  expect(node.ImmutableFlags).toBe(every.reduce((all, flag) => all | flag))
})
