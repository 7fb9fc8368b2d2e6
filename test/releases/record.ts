// Records what a release stores and exports. Run it in a checkout of that release, after `npm run bundle`:
//   node --import tsx test/releases/record.ts FOLDER
// Every key in the result is made here, for a simulated ledger.
import { KMSClient } from '@aws-sdk/client-kms'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createHash } from 'node:crypto'
import { kmsSigner } from '../../lib/client/index.js'
import { createClient, revokeClient } from '../../lib/layer/access/clients/manage.js'
import { startDynamoDb } from '../../lib/local/dynamodb.js'
import { closeLedger, genesisWallet } from '../../lib/local/stand-alone.js'
import { Harness } from '../support/harness.js'
import { accountFor, authOf, halfHash, HOUR, newId, oracleOf, requests } from '../support/wire.js'
import { surface } from './surface.js'

process.env.AWS_EC2_METADATA_DISABLED = 'true'
const folder = process.argv[2]
const dynamoDb = await startDynamoDb()
const broker = await Harness.start({ dynamoDbUrl: dynamoDb.url, props: { dailyPayoutLimit: '100000' } })
const { address, issuanceId } = await broker.metadata()
const run = name => broker.cloud.lambda.invoke(name)
const toBroker = (from, Amount, DestinationTag) =>
  broker.transact(from, { TransactionType: 'Payment', Destination: address, DestinationTag, Amount })

const parties = {}
for (const name of ['depositor', 'emitter', 'leaver', 'erased', 'holder']) parties[name] = await broker.party()
const { depositor, emitter, leaver, erased, holder } = parties
const buy = await broker.settle(depositor, requests.buy(depositor, 2000))
const [stake, withdrawn, renewed] = [
  await broker.staked(depositor, 600, buy),
  await broker.staked(depositor, 200, buy),
  await broker.staked(depositor, 200, buy),
]
const settledPay = await broker.settle(emitter, await broker.payRequest(stake, emitter, 'opt-in'))
await broker.settle(holder, requests.buy(holder, 300))
const payoutOf = async units => (await broker.settle(holder, requests.consume(holder, units))).settlement.followUp
await broker.reaches(await payoutOf(30), 'settled')
const heldPayout = await broker.reaches(await payoutOf(95), 'held')
const heldPay = await broker.accept(leaver, await broker.payRequest(stake, leaver))
await broker.optIn(leaver, 1)
await broker.reaches(heldPay, 'held')
const { ledger_index } = await broker.ledger('ledger', { ledger_index: 'validated' })
const failedStake = await broker.reaches(
  await broker.accept(depositor, requests.stake(depositor, buy, 7, oracleOf(broker.clientId, newId())), {
    Sequence: 4e9,
    LastLedgerSequence: ledger_index + 2,
  }),
  'failed',
)

const now = await broker.now()
const events = {}
async function record(name, on, by, event, timestamp) {
  const consent = on.contract.oracles[0].reference
  events[name] = { reference: halfHash(name), consent, event, emitter: by.accountId, timestamp }
  await broker.ok(broker.admin('POST', '/consents', events[name]), 201)
}
await record('unpaid', stake, emitter, 'state::spending', now)
await record('ofErased', stake, erased, 'state::spending', now)
await record('lateUse', withdrawn, emitter, 'state::spending', now - HOUR)
await record('optOut', withdrawn, emitter, 'opt-out', now - 2 * HOUR)
await record('earlyOptOut', renewed, emitter, 'opt-out', now - 2 * HOUR)
await record('secondOptIn', renewed, emitter, 'opt-in', now - HOUR)
await broker.ok(broker.admin('DELETE', `/account?accountId=${erased.accountId}`), 204)

const peer = await createClient(broker.runtime, 'peer', ['peer'])
const replica = {
  key: createHash('sha256').update('replica').digest('hex'),
  version: now,
  account: accountFor('replica'),
}
await broker.ok(broker.http('POST', '/peer/accounts', { headers: authOf(peer), body: replica }), 204)
await revokeClient(broker.runtime, peer.clientId)

const credit = { paymentRef: depositor.paymentRef, drops: '5000', reference: 'transfer 1' }
await broker.ok(broker.admin('POST', '/payment-refs/credit', credit))
const unmatched = await toBroker(genesisWallet(), '2000000', 1)
const stray = await toBroker(holder, { mpt_issuance_id: issuanceId, value: '3' }, 0)
await broker.tick()

// The node has paid for its fee units and waits for the ledger.
const autoBuyRules = [{ formula: 'fee', low: '3', target: '5' }]
const node = await Harness.start({
  dynamoDbUrl: dynamoDb.url,
  role: 'node',
  broker: broker.dataDir,
  props: { autoBuyRules },
})
const itemsOf = async ({ cloud }, TableName) => (await cloud.aws.operate('DynamoDB_20120810.Scan', { TableName })).Items
const isPaying = ({ order, submissionId }) => order && submissionId
while (!(await itemsOf(node, 'NodePurchasesTable')).some(isPaying)) {
  await closeLedger(broker.ledgerUrl)
  await node.cloud.lambda.invoke('auto-buy')
}

const inFlight = await broker.accept(emitter, await broker.payRequest(stake, emitter))
await run('settle')
const pending = {
  pay: await broker.accept(emitter, await broker.payRequest(stake, emitter)),
  buy: await broker.accept(holder, requests.buy(holder, 4)),
  feeBuy: await broker.accept(holder, requests.buy(holder, 6, 'fee')),
  stake: await broker.accept(depositor, requests.stake(depositor, buy, 9, oracleOf(broker.clientId, newId()))),
  consume: await broker.accept(holder, requests.consume(holder, 2)),
}
const unsent = await broker.sign(emitter, await broker.payRequest(stake, emitter))

async function dump(server) {
  const read = name => readFileSync(join(server.dataDir, name), 'utf8')
  const tables = {}
  for (const { TableName } of server.cloud.deployment.tables) tables[TableName] = await itemsOf(server, TableName)
  const { clientId, accessToken, apiSecret } = server
  const secrets = server === node ? JSON.parse(read('secrets.json')) : {}
  return { client: { clientId, accessToken, apiSecret }, keys: JSON.parse(read('kms.json')), secrets, tables }
}
const transactions = { buy, stake, withdrawn, renewed, settledPay, heldPay, heldPayout, failedStake, inFlight }
const readAll = async named =>
  Object.fromEntries(
    await Promise.all(Object.entries(named).map(async ([name, one]) => [name, await broker.read(one)])),
  )
const stored = {
  now: await broker.now(),
  ledger: readFileSync(join(broker.dataDir, 'ledger.journal'), 'utf8'),
  parties: await Promise.all(
    Object.entries(parties).map(async ([name, party]) => {
      const { seed, accountId, paymentRef } = party
      return {
        name,
        seed,
        accountId,
        paymentRef,
        credit: await broker.credit(party),
        balances: await broker.balances(party),
      }
    }),
  ),
  nodeKey: (await kmsSigner(node.runtime.env.WALLET_KEY, new KMSClient(node.runtime.aws))).publicKey,
  transactions: await readAll(transactions),
  pending: await readAll(pending),
  unsent,
  events,
  credit,
  hashes: { unmatched, stray },
  broker: await dump(broker),
  node: await dump(node),
}
writeFileSync(join(folder, 'stored.json'), `${JSON.stringify(stored)}\n`)
writeFileSync(join(folder, 'surface.txt'), `${(await surface()).join('\n')}\n`)
await node.stop()
await broker.stop()
await dynamoDb.close()
