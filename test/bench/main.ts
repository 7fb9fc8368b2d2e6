import assert from 'node:assert/strict'
import pMap from 'p-map'
import { Command } from 'commander'
import { writeFileSync } from 'node:fs'
import { chunk } from 'es-toolkit'
import { table } from '../../lib/cli/command.js'
import { progressRef } from '../../lib/layer/books/records/migrations.js'
import { storeOf } from '../../lib/layer/platform/store/store.js'
import { update } from '../../lib/layer/platform/store/writes.js'
import { startDynamoDb } from '../../lib/local/dynamodb.js'
import { closeLedger } from '../../lib/local/stand-alone.js'
import { Harness } from '../support/harness.js'
import { accountFor, newId, oracleOf, requests, timed } from '../support/wire.js'
import { BASELINE_PAYS, drain, load } from './backlog.js'
import { rollUp } from './campaign.js'
import { coldStarts } from './cold.js'
import { median } from './measure.js'
import { peakMemory } from './memory.js'
import { Usage } from './usage.js'
import { describeVolume, measureVolume } from './volume.js'
import { eventFor, metered, warmSend } from './warm.js'

process.env.POWERTOOLS_METRICS_DISABLED =
  process.env.AWS_EC2_METADATA_DISABLED =
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED =
    'true'
const { json } = new Command('npm run bench --').option('--json <file>', 'also write the figures here').parse().opts()
const step = text => console.error(`${(performance.now() / 1000).toFixed(0).padStart(3)} s  ${text}`)

const dynamoDb = await startDynamoDb()
const broker = await Harness.start({ dynamoDbUrl: dynamoDb.url })
step('Preparing a depositor and 10 emitters')
const depositor = await broker.party({ algorithm: 'ecdsa-secp256k1', fees: 1000 })
const emitters = []
while (emitters.length < 10) emitters.push(await broker.party({ deposit: 0 }))
for (const emitter of emitters) {
  await broker.ok(
    broker.admin('POST', '/payment-refs/credit', {
      paymentRef: emitter.paymentRef,
      drops: '200000',
      reference: newId(),
    }),
  )
  await broker.accept(emitter, requests.buy(emitter, 200, 'fee'))
}
const buy = await broker.settle(depositor, requests.buy(depositor, 12_000))
const stake = await broker.staked(depositor, 10_000, buy)

const createEvent = ({ type, headers, body }) =>
  eventFor(broker, 'POST', `/transactions/${type}/create`, headers, timed(body, Date.now())).event
const sendEvent = async (party, request) =>
  eventFor(broker, 'POST', `/transactions/${request.type}/send`, {}, await broker.sign(party, request)).event
const accountEvent = (method, url, body) => eventFor(broker, method, url, broker.auth, body).event
const stakeRequest = requests.stake(depositor, buy, 1, oracleOf(broker.clientId, newId()))

/** A fresh request for each of the eleven documented routes. */
const EVENTS = {
  metadata: () => eventFor(broker, 'GET', '/metadata').event,
  transactions: () => eventFor(broker, 'GET', `/transactions?transactionIds=${stake.transactionId}`).event,
  'account-get': () => accountEvent('GET', `/account?accountId=${depositor.accountId}`),
  'account-create': () => accountEvent('POST', '/account', accountFor(newId())),
  'account-update': () => accountEvent('PUT', '/account', accountFor(depositor.accountId, depositor.publicKey)),
  'buy-create': () => createEvent(requests.buy(depositor, 1)),
  'buy-send': () => sendEvent(depositor, requests.buy(depositor, 1)),
  'stake-create': () => createEvent(stakeRequest),
  'stake-send': async () => {
    const { ledger_index } = await broker.ledger('ledger', { ledger_index: 'validated' })
    // These all take one sequence, so all but one must expire before the next measurement.
    return eventFor(
      broker,
      'POST',
      '/transactions/stake/send',
      {},
      await broker.sign(depositor, stakeRequest, { LastLedgerSequence: ledger_index + 1 }),
    ).event
  },
  'pay-create': async () => createEvent(await broker.payRequest(stake, depositor)),
  'pay-send': async () => sendEvent(depositor, await broker.payRequest(stake, depositor)),
}
const names = Object.keys(EVENTS)
const settler = await metered(broker, 'settle')
const auditor = await metered(broker, 'routine-audit')
// No other release has run here, so no full audit need come between two routine ones.
await storeOf(broker.runtime).write(update(progressRef('books'), { set: { quietAt: 0 } }))

/** Runs `settle` until nothing is unsettled, and returns the items that it touched. */
async function settleAll() {
  let items = 0
  for (let last; last?.items !== 0; await closeLedger(broker.ledgerUrl))
    items += (last = await settler.invoke({})).items
  return items
}

/** The items that a routine audit reads for what has happened since the last. */
async function auditedItems() {
  await broker.cloud.lambda.invoke('watch-deposits')
  return (await auditor.invoke({})).items
}

/** The items read and written for each pay, from its create to its settlement. */
async function itemsPerPay(count = 20) {
  await settleAll()
  await auditedItems()
  const stored = (await broker.books()).filter(({ pk }) => pk.startsWith('transaction#')).length
  const [create, send] = [await metered(broker, 'pay-create'), await metered(broker, 'pay-send')]
  let items = 0
  for (let index = 0; index < count; index++) {
    const emitter = emitters[index % emitters.length]
    const request = await broker.payRequest(stake, emitter)
    items +=
      (await create.invoke(createEvent(request))).items + (await send.invoke(await sendEvent(emitter, request))).items
  }
  return { stored, items: (items + (await settleAll())) / count, auditedItems: await auditedItems() }
}

step('Cold starts')
const cold = coldStarts(broker, names)
step('Round trips and memory')
const routes = {}
for (const name of names) {
  const probe = await metered(broker, name)
  await probe.invoke(await EVENTS[name]())
  const { roundTrips } = await probe.invoke(await EVENTS[name]())
  routes[name] = {
    coldStartMs: cold[name],
    coldStartRatio: cold[name] / cold.baseline,
    roundTrips,
    peakMemoryMb: await peakMemory(
      broker,
      name,
      await pMap(Array(10).keys(), () => EVENTS[name](), { concurrency: 1 }),
    ),
  }
}
step('Items for each pay, with few stored')
await load(broker, stake, emitters, 60)
const few = await itemsPerPay()
step('1,000 pays from 16 clients')
const acceptingPays = await Usage.start(broker)
const { ids, pays, ...concurrent } = await load(broker, stake, emitters, 1000)
await acceptingPays.stop()
step('The backlog, beside one ledger transaction for each pay')
const settlingPays = await Usage.start(broker)
const backlog = await drain(broker, ids, depositor.address)
for (const part of chunk(pays, 100)) await rollUp(broker, part)
await settlingPays.stop()
step('A warm pay/send')
const warm = await warmSend(broker, dynamoDb.url, async () =>
  broker.sign(depositor, await broker.payRequest(stake, depositor)),
)
step('Items for each pay, with ten times as many stored')
const many = await itemsPerPay()
assert.ok(many.stored >= 10 * few.stored)
const idleSettlerCallsPerMinute = (await settler.invoke({})).calls
const volume = await measureVolume(broker, {
  step,
  dynamoDbUrl: dynamoDb.url,
  depositor,
  stake,
  emitters,
  singles: { usages: [acceptingPays, settlingPays], events: ids.length, ledgerTransactions: backlog.transactions },
})
await broker.stop()
await dynamoDb.close()
step('Done')

const ratios = Object.values(routes).map(({ coldStartRatio }) => coldStartRatio)
const figures = {
  coldStartRatio: median(ratios),
  warmSendRatio: warm.ours / warm.floor,
  backlogLedgers: backlog.ledgers,
  backlogLedgerTransactions: backlog.transactions,
  tenfoldRatio: many.items / few.items,
  campaignSpeedup: volume.eventsPerSecond / concurrent.paysPerSecond,
  campaignFloorRatio: volume.eventsPerSecond / volume.floorEventsPerSecond,
  writeUnitsPerEvent: volume.writeUnitsPerEvent,
  signaturesPerThousandEvents: volume.signaturesPerThousandEvents,
  modelEventsPerSecond: volume.model.campaigns.eventsPerSecond,
  auditTenfoldRatio: many.auditedItems / few.auditedItems,
}
const fixed = (value, digits = 1) => value.toFixed(digits)
const AT_LEAST = ['campaignSpeedup', 'campaignFloorRatio', 'modelEventsPerSecond']
const row = (name, target, ours, baseline = '') => [
  name,
  Number(fixed(figures[name], 2)),
  `${AT_LEAST.includes(name) ? '>=' : '<='} ${target}`,
  (AT_LEAST.includes(name) ? figures[name] >= target : figures[name] <= target) ? 'met' : 'MISSED',
  ours,
  baseline,
]
console.log(`
${table([
  ['name', 'figure', 'target', '', 'the broker', 'the other side'],
  row(
    'coldStartRatio',
    0.6,
    `${fixed(median(names.map(name => cold[name])))} ms; worst ratio ${fixed(Math.max(...ratios), 2)}`,
    `${fixed(cold.baseline)} ms`,
  ),
  row('warmSendRatio', 1.3, `${fixed(warm.ours, 2)} ms`, `${fixed(warm.floor, 2)} ms`),
  row('backlogLedgers', 5, `${ids.length} pays`, `${backlog.baselineLedgers} ledgers for ${BASELINE_PAYS} pays`),
  row('backlogLedgerTransactions', 20, `${ids.length} pays`, `${BASELINE_PAYS} for ${BASELINE_PAYS} pays`),
  row(
    'tenfoldRatio',
    1.2,
    `${fixed(many.items)} items with ${many.stored} stored`,
    `${fixed(few.items)} items with ${few.stored} stored`,
  ),
  row(
    'campaignSpeedup',
    15,
    `${fixed(volume.eventsPerSecond)} events a second`,
    `${fixed(concurrent.paysPerSecond)} pays a second`,
  ),
  row(
    'campaignFloorRatio',
    0.5,
    `${fixed(volume.eventsPerSecond)} events a second`,
    `${fixed(volume.floorEventsPerSecond)} items a second`,
  ),
  row('writeUnitsPerEvent', 5, `over ${volume.events} events`),
  row('signaturesPerThousandEvents', 2, `in ${volume.claims} claims`),
  row('modelEventsPerSecond', 10_000, `a model, bound by ${volume.model.campaigns.boundBy}`),
  row(
    'auditTenfoldRatio',
    1.5,
    `${many.auditedItems} items with ${many.stored} stored`,
    `${few.auditedItems} items with ${few.stored} stored`,
  ),
])}

${table([
  ['route', 'cold start ms', 'ratio', 'round trips', 'peak MB'],
  ...Object.entries(routes).map(([name, route]) => [
    name,
    fixed(route.coldStartMs),
    fixed(route.coldStartRatio, 2),
    route.roundTrips,
    fixed(route.peakMemoryMb, 0),
  ]),
])}

16 clients, no errors, ${fixed(concurrent.paysPerSecond)} pays a second:
${table(['create', 'send'].map(name => [`pay/${name}`, `p50 ${fixed(concurrent[name].p50)} ms`, `p99 ${fixed(concurrent[name].p99)} ms`]))}

An idle settler makes ${idleSettlerCallsPerMinute} calls a minute.

${describeVolume(volume)}`)
if (json)
  writeFileSync(
    json,
    `${JSON.stringify({ ...figures, idleSettlerCallsPerMinute, routes, concurrent, coldBaselineMs: cold.baseline, warm, backlog, few, many, volume }, null, 2)}\n`,
  )
