import xrpl from 'xrpl'
import stored from '../fixtures/release-1/stored.json'
import { Rig } from '../support/rig.js'
import { oracleOf, requests } from '../support/wire.js'

export { stored }

const load = (role, options) =>
  Rig.restore({ ...stored[role], ledger: stored.ledger, now: stored.now }, { role, ...options })

/** This release's code on what the first release left: its tables, its keys and its ledger. */
export async function upgraded() {
  const rig = await load('broker', {
    settings: { dailyPayoutLimit: '100000' },
  })
  const parties = stored.parties.map(({ name, seed, accountId, paymentRef }) => [
    name,
    Object.assign(xrpl.Wallet.fromSeed(seed), { accountId, paymentRef }),
  ])
  return { rig, ...Object.fromEntries(parties) }
}

export async function upgradedNode(broker) {
  const { publicKey, address } = await broker.metadata()
  return load('node', { broker, settings: { brokerPublicKey: publicKey, brokerAddress: address } })
}

export const payFor = (rig, emitter, stake, { reference, event }) =>
  requests.pay(emitter, stake, event, oracleOf(rig.clientId, reference))
