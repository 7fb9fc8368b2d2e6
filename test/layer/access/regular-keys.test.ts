import xrpl from 'xrpl'
import { expect, test } from 'vitest'
import { verifyTransactions } from '../../../lib/client/verify.js'
import { expectRefusal } from '../../support/broker.js'
import { stakedScene } from '../../support/scenes.js'
import { FORMULA, newId, requests, signOffer } from '../../support/wire.js'

const scene = stakedScene()

async function moveToRegularKey(rig, party) {
  const regular = xrpl.Wallet.fromSeed(xrpl.Wallet.generate().seed, { masterAddress: party.address })
  await rig.transact(party, { TransactionType: 'SetRegularKey', RegularKey: xrpl.deriveAddress(regular.publicKey) })
  await rig.transact(party, { TransactionType: 'AccountSet', SetFlag: 4 })
  return regular
}

test('a disabled master key gets no offer, and its blob is refused', async () => {
  const { rig, depositor, buy, stake } = await scene()
  const signedBefore = await rig.sign(depositor, requests.consume(depositor, 1))
  await moveToRegularKey(rig, depositor)
  for (const request of [
    requests.buy(depositor, 1),
    requests.buy(depositor, 1, 'fee'),
    requests.stake(depositor, buy, 1, stake.contract.oracles[0]),
    await rig.payRequest(stake, depositor),
    requests.consume(depositor, 1),
  ]) {
    expect((await expectRefusal(rig, () => rig.create(request), 403, 'key_not_authorized')).message).toContain(
      'Multi-signing is not supported',
    )
  }
  expect(await rig.outcome(rig.send(signedBefore))).toBe('bad_signature')
})

test('the regular key acts for the account in the client library, and its transactions verify', async () => {
  const { rig } = await scene()
  const depositor = await rig.party()
  const buy = await rig.settle(depositor, requests.buy(depositor, 1000))
  const stake = await rig.staked(depositor, 500, buy)
  const [regular, client] = [await moveToRegularKey(rig, depositor), await rig.client()]
  const sent = [
    await client.buy(regular, { paymentRef: depositor.paymentRef, formula: FORMULA, units: 10 }),
    await client.stake(regular, { buy, units: 20, oracleId: rig.clientId, consent: newId() }),
    await client.pay(regular, { stake, event: 'opt-in', oracle: await rig.event(stake, depositor, 'opt-in') }),
    await client.consume(regular, { units: 30 }),
  ]
  const settled = []
  for (const transaction of sent) settled.push(await rig.reaches(transaction, 'settled'))
  expect((await verifyTransactions(settled, await rig.serveLedger())).filter(({ passed }) => !passed)).toEqual([])
  expect([(await rig.balances(depositor)).units, await rig.findings()]).toEqual(['560', []])
  expect((await client.history(regular)).transactions).toEqual(await rig.history(depositor))
})

test('another key cannot act for it, at create, at send or in a read', async () => {
  const { rig, depositor } = await scene()
  const [regular, client] = [await moveToRegularKey(rig, depositor), await rig.client()]
  const signed = await client.signBuy(regular, { paymentRef: depositor.paymentRef, formula: FORMULA, units: 10 })
  await rig.transact(regular, { TransactionType: 'SetRegularKey', RegularKey: xrpl.Wallet.generate().address })
  for (const act of [
    () => client.send(signed),
    () => client.consume(regular, { units: 1 }),
    () => client.history(regular),
  ])
    await expect(act()).rejects.toMatchObject({ status: 403, code: 'key_not_authorized' })
})

test('a multi-signed blob is refused as such', async () => {
  const { rig, depositor, emitter } = await scene()
  const offer = await rig.ok(rig.create(requests.consume(depositor, 1)))
  const signed = signOffer(offer, depositor)
  signed.scripts.unlocking = emitter.sign(offer.ledgerTransaction, true).tx_blob
  expect((await rig.send(signed)).body.message).toContain('Multi-signing is not supported')
})
