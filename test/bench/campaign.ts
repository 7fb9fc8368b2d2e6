import assert from 'node:assert/strict'
import pMap from 'p-map'
import { CreateTableCommand, DynamoDBClient, TransactWriteItemsCommand } from '@aws-sdk/client-dynamodb'
import { chunk } from 'es-toolkit'
import { closeLedger } from '../../lib/local/stand-alone.js'
import { campaignEvents, campaignOracleOf, HOUR, newId, requests } from '../support/wire.js'
import { timeOf } from './measure.js'
import { Usage } from './usage.js'

export const BATCH = 1000
const BATCHES_TO_A_CLAIM = 3

export async function openCampaign(broker, depositor, units) {
  const campaign = newId()
  await broker.ok(
    broker.admin('POST', '/payment-refs/credit', {
      paymentRef: depositor.paymentRef,
      drops: `${units}000`,
      reference: campaign,
    }),
  )
  const buy = await broker.settle(depositor, requests.buy(depositor, units, 'opt-in=3,state::spending=1'))
  await broker.settle(depositor, requests.stake(depositor, buy, units, campaignOracleOf(broker.clientId, campaign)))
  return campaign
}

/** One opt-in to nine uses, spread evenly over the emitters. */
export const batchFor = (campaign, emitters) =>
  emitters.flatMap(emitter => campaignEvents(campaign, emitter, BATCH / 10 / emitters.length, 9, Date.now() - HOUR))

export async function upload(broker, events) {
  const response = await fetch(`${broker.url}/consents/batch`, {
    method: 'POST',
    headers: broker.auth,
    body: JSON.stringify(events),
  })
  assert.deepEqual(new Set((await response.json()).results.map(({ status }) => status)), new Set(['recorded']))
}

/** Runs `settle` and closes ledgers until the transactions are settled. Returns their ledger transactions. */
export async function settleNow(broker, transactions) {
  for (;;) {
    await broker.cloud.lambda.invoke('settle')
    const pages = chunk(
      transactions.map(({ transactionId }) => transactionId),
      100,
    ).map(async ids =>
      broker.cloud.aws.operate('DynamoDB_20120810.BatchGetItem', {
        RequestItems: {
          [broker.runtime.env.BOOKS_TABLE]: {
            Keys: ids.map(id => ({ pk: { S: `transaction#${id}` }, sk: { S: '-' } })),
          },
        },
      }),
    )
    const entries = (await Promise.all(pages)).flatMap(({ Responses }) => Object.values(Responses).flat())
    if (entries.every(({ status }) => status.S === 'settled')) return new Set(entries.map(({ hash }) => hash.S))
    await closeLedger(broker.ledgerUrl)
  }
}

/** Uploads over HTTP, claims and settles, round by round. The reports' writes are counted, but not waited for. */
export async function campaignRun(broker, campaign, emitters, rounds, batchesToAClaim = BATCHES_TO_A_CLAIM) {
  const uploads = Array.from({ length: rounds }, () =>
    Array.from({ length: batchesToAClaim }, () => batchFor(campaign, emitters)),
  )
  const events = uploads.flat(2).length
  const claimRequests = await Promise.all(emitters.map(emitter => broker.claimRequest(emitter, campaign)))
  const [claims, hashes] = [[], new Set()]
  const usage = await Usage.start(broker)
  const milliseconds = await timeOf(async () => {
    for (const batches of uploads) {
      await Promise.all(batches.map(batch => upload(broker, batch)))
      const accepted = await pMap(emitters, (emitter, index) => broker.accept(emitter, claimRequests[index]), {
        concurrency: 4,
      })
      for (const hash of await settleNow(broker, accepted)) hashes.add(hash)
      claims.push(...accepted)
    }
  })

  await rollUp(broker, claims)
  assert.equal(
    claims.flatMap(({ contract }) => Object.values(contract.events.counts)).reduce((sum, count) => sum + count),
    events,
  )
  await usage.stop()
  return {
    usages: [usage],
    steps: { claiming: { ...usage.workOf('claim-create', 'claim-send'), requests: 2 * claims.length } },
    events,
    claims: claims.length,
    ledgerTransactions: hashes.size,
    eventsPerSecond: (1000 * events) / milliseconds,
  }
}

export const settledEvent = transactions => ({
  Records: transactions.map(transaction => ({
    dynamodb: {
      NewImage: {
        pk: { S: `transaction#${transaction.transactionId}` },
        status: { S: 'settled' },
        party: { S: transaction.scripts.locking.split(' ')[1] },
        transaction: { S: JSON.stringify(transaction) },
      },
    },
  })),
})
export const rollUp = (broker, transactions) => broker.cloud.lambda.invoke('roll-up', settledEvent(transactions))

/** Events a second for a bare SDK client: one conditional item each, in transactions of 100, eight at a time. Its table is like the books'. */
export async function floorRate(endpoint, { cloud, runtime }, count) {
  const table = cloud.deployment.tables.find(({ TableName }) => TableName === runtime.env.BOOKS_TABLE)
  const client = new DynamoDBClient({
    endpoint,
    region: 'us-east-1',
    credentials: { accessKeyId: newId().slice(0, 20), secretAccessKey: 'local' },
  })
  await client.send(new CreateTableCommand({ ...table, TableName: 'floor' }))
  const puts = campaignEvents(newId(), { accountId: newId() }, count / 10, 9, Date.now()).map(
    ({ reference, consent, event, timestamp, campaign, emitter }) => ({
      Put: {
        TableName: 'floor',
        ConditionExpression: 'attribute_not_exists(pk)',
        Item: {
          pk: { S: reference },
          sk: { S: '-' },
          consent: { S: consent },
          event: { S: event },
          timestamp: { N: String(timestamp) },
          campaign: { S: campaign },
          emitter: { S: emitter },
        },
      },
    }),
  )
  const write = TransactItems => client.send(new TransactWriteItemsCommand({ TransactItems }))
  return (1000 * count) / (await timeOf(() => pMap(chunk(puts, 100), write, { concurrency: 8 })))
}
