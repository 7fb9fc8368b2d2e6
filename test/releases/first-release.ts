import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import xrpl from 'xrpl'
import { chunk } from '../../lib/layer/runtime/lists.js'
import stored from '../fixtures/release-1/stored.json'
import { tempFolder } from '../support/harness.js'
import { Rig } from '../support/rig.js'
import { oracleOf, requests } from '../support/wire.js'

export { stored }

async function load(role, options) {
  const folder = tempFolder()
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const { keys, secrets, tables, client } = stored[role]
  writeFileSync(join(folder, 'kms.json'), JSON.stringify(keys))
  writeFileSync(join(folder, 'secrets.json'), JSON.stringify(secrets))
  writeFileSync(join(folder, 'ledger.journal'), stored.ledger)
  const rig = new Rig(role, { folder, time: stored.now, ...options })
  await rig.aws.provision()
  for (const [TableName, items] of Object.entries(tables)) {
    for (const part of chunk(items, 25))
      await rig.aws.operate('DynamoDB_20120810.BatchWriteItem', {
        RequestItems: { [TableName]: part.map(Item => ({ PutRequest: { Item } })) },
      })
  }
  return rig.signIn(client)
}

/** This release's code on what the first release left: its tables, its keys and its ledger. */
export async function upgraded() {
  const rig = await load('broker', {
    settings: { dailyPayoutLimit: '100000', depositaryUrl: undefined, peerUrls: [], autoBuyRules: [] },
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
