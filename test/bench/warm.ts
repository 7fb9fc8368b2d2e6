import assert from 'node:assert/strict'
import { BatchGetItemCommand, DynamoDBClient, TransactWriteItemsCommand } from '@aws-sdk/client-dynamodb'
import { createPublicKey, randomUUID, verify } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createRuntime } from '../../lib/layer/platform/runtime/runtime.js'
import { routeRequest } from '../../lib/local/gateway.js'
import { runtimeOver } from '../support/in-process.js'
import { bundleOf, envOf } from './cold.js'
import { median, Meter, timeOf } from './measure.js'

const CONTEXT = { getRemainingTimeInMillis: () => 60_000 }
const WARM_UP = 40
const SAMPLES = 120

export const eventFor = (broker, method, url, headers = {}, body = undefined) =>
  routeRequest(broker.cloud.deployment.routes, {
    method,
    url,
    headers: { 'content-type': 'application/json', ...headers },
    body: Buffer.from(JSON.stringify(body) ?? ''),
  })

/** A deployed bundle in this process, with a meter on its calls. */
export async function metered(broker, name, env = envOf(broker, name)) {
  const { handler } = await import(bundleOf(broker, name))
  const probe = { meter: new Meter(), requests: [] }
  const callAws = async (target, body) => {
    const answer = await probe.meter.watch(() => broker.cloud.aws.call(name, target, body))
    probe.meter.countItems(JSON.parse(body), JSON.parse(answer.body))
    probe.requests.push(body)
    return answer
  }
  const runtime = runtimeOver(env, callAws, {
    now: broker.runtime.now,
    fetch: (url, init) => probe.meter.watch(() => fetch(url, init)),
  })
  probe.invoke = async event => {
    Object.assign(probe, { meter: new Meter(), requests: [] })
    const result = await handler.run(runtime, event, CONTEXT)
    assert.ok(!(result?.statusCode >= 400), result?.body)
    probe.result = result
    return probe.meter
  }
  return probe
}

const keyObject = publicKey =>
  createPublicKey({
    key: Buffer.from(`3036301006072A8648CE3D020106052B8104000A032200${publicKey}`, 'hex'),
    format: 'der',
    type: 'spki',
  })

/** Milliseconds for a warm `pay/send`, and for its floor. Both talk straight to DynamoDB Local, in turns. */
export async function warmSend(broker, dynamoDbUrl, signedPay) {
  const sendEvent = pay => eventFor(broker, 'POST', '/transactions/pay/send', {}, pay).event
  const [probe, model] = [await metered(broker, 'pay-send'), await signedPay()]
  await probe.invoke(sendEvent(await signedPay()))
  await probe.invoke(sendEvent(model))
  const [read, write] = probe.requests

  const { database } = JSON.parse(readFileSync(join(broker.dataDir, 'state.json'), 'utf8'))
  const aws = {
    endpoint: dynamoDbUrl,
    region: 'us-east-1',
    credentials: { accessKeyId: database, secretAccessKey: 'local' },
  }
  const client = new DynamoDBClient(aws)
  const runtime = createRuntime(envOf(broker, 'pay-send'), { aws })
  const { handler } = await import(bundleOf(broker, 'pay-send'))
  // The floor gets its keys parsed for free.
  const keys = { input: keyObject(model.contract.input), output: keyObject(model.contract.output) }

  function floorFor(pay) {
    const swaps = [
      [model.transactionId, pay.transactionId],
      [model.contract.oracles[0].reference, pay.contract.oracles[0].reference],
    ]
    const [get, transact] = [read, write].map(body =>
      JSON.parse(swaps.reduce((text, swap) => text.replaceAll(...swap), body)),
    )
    transact.TransactItems.find(({ Put }) => Put?.Item.transaction).Put.Item.transaction.S = JSON.stringify(pay)
    return async () => {
      const message = Buffer.from(`53415000${pay.transactionId}`, 'hex')
      for (const side of ['input', 'output'])
        assert.ok(verify('sha512', message, keys[side], Buffer.from(pay.contract.signatures[side], 'hex')))
      await client.send(new BatchGetItemCommand(get))
      await client.send(new TransactWriteItemsCommand({ ...transact, ClientRequestToken: randomUUID() }))
    }
  }
  const pairs = []
  while (pairs.length < WARM_UP + SAMPLES) pairs.push([sendEvent(await signedPay()), floorFor(await signedPay())])
  const times = { ours: [], floor: [] }
  // The handler's log line is part of its cost, but not of this report.
  const print = process.stdout.write
  process.stdout.write = () => true
  for (const [event, floor] of pairs) {
    times.ours.push(
      await timeOf(async () => assert.equal((await handler.run(runtime, event, CONTEXT)).statusCode, 201)),
    )
    times.floor.push(await timeOf(floor))
  }
  process.stdout.write = print
  return { ours: median(times.ours.slice(WARM_UP)), floor: median(times.floor.slice(WARM_UP)) }
}
