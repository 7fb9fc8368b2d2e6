import pMap from 'p-map'
import { groupBy } from 'es-toolkit'
import { table } from '../../lib/cli/command.js'
import { json, listen } from '../../lib/local/http.js'
import { Harness } from '../support/harness.js'
import { accountFor, newId, requests, timed } from '../support/wire.js'
import { batchFor, campaignRun, floorRate, openCampaign, rollUp, settledEvent, settleNow } from './campaign.js'
import { countsPer, monthlyCost, settlementCounts } from './cost.js'
import { peakMemory } from './memory.js'
import { modelRate } from './model.js'
import { Usage } from './usage.js'
import { eventFor } from './warm.js'

const LONE_PAYS = 5

async function emittersWithFees(broker, count, fees) {
  const emitters = await pMap(Array(count).keys(), () => broker.party({ deposit: 0 }), { concurrency: 1 })
  const buy = async emitter => {
    await broker.ok(
      broker.admin('POST', '/payment-refs/credit', {
        paymentRef: emitter.paymentRef,
        drops: `${fees}000`,
        reference: newId(),
      }),
    )
    return broker.accept(emitter, requests.buy(emitter, fees, 'fee'))
  }
  await settleNow(broker, await pMap(emitters, buy, { concurrency: 4 }))
  return emitters
}

/** What it takes to settle a pay that finds no other to net with. */
async function loneSettlement(broker, stake, emitter) {
  const usages = []
  while (usages.length < LONE_PAYS) {
    const pay = await broker.accept(emitter, await broker.payRequest(stake, emitter))
    const usage = await Usage.start(broker)
    await settleNow(broker, [pay])
    await rollUp(broker, [pay])
    usages.push(await usage.stop())
  }
  return usages
}

const jobsOf = ({ cloud }) => [...new Set(cloud.deployment.schedules.map(({ name }) => name))]

/** With work to do: a claim of three batches, and books that hold all of this benchmark. */
async function memoryUnderLoad(broker, campaign, emitter) {
  const peaks = {}
  const post = (path, headers, body) => eventFor(broker, 'POST', path, headers, body).event
  const measure = async (name, events) => (peaks[name] = await peakMemory(broker, name, events, 1))
  await measure(
    'consent-batch',
    [1, 2, 3].map(() => post('/consents/batch', broker.auth, batchFor(campaign, [emitter]))),
  )
  const request = await broker.claimRequest(emitter, campaign)
  await measure('claim-create', [post('/transactions/claim/create', request.headers, timed(request.body, Date.now()))])
  const claim = await broker.sign(emitter, request)
  await measure('claim-send', [post('/transactions/claim/send', {}, claim)])
  await measure('roll-up', [settledEvent([claim])])
  for (const name of jobsOf(broker)) await measure(name, [{}])
  return peaks
}

/** The jobs that only some settings deploy, on a broker of their own. */
async function memoryOfOptionalJobs(dynamoDbUrl, known) {
  const peer = await listen(0, () => json(200, {}))
  const props = {
    autoBuyRules: [{ formula: 'fee', low: '3', target: '5' }],
    autoClaim: true,
    depositaryUrl: peer.url,
    peerUrls: [peer.url],
  }
  const broker = await Harness.start({ dynamoDbUrl, props })
  await broker.admin('POST', '/account', accountFor(newId()))
  const peaks = {}
  for (const name of jobsOf(broker).filter(name => !known[name])) peaks[name] = await peakMemory(broker, name, [{}])
  await broker.stop()
  await peer.close()
  return peaks
}

const merged = usages =>
  Object.fromEntries(
    ['writeUnits', 'readUnits', 'signatures', 'requests', 'storedBytes'].map(name => [
      name,
      usages.reduce((sum, usage) => sum + usage[name], 0),
    ]),
  )

function costsOf({ singles, lone, together, spread }) {
  const [accepting, settling] = singles.usages
  const parts = settlementCounts(
    countsPer(merged(lone), LONE_PAYS),
    countsPer(settling, singles.ledgerTransactions),
    singles.events / singles.ledgerTransactions,
  )
  // A campaign's run holds its claims and their settlements, which the month has in another number.
  const ofCampaign = (run, eventsToADebt) => {
    const each = countsPer(run.usages[0], run.events)
    const settled = countsPer(merged(lone), (LONE_PAYS * run.events) / run.claims)
    const counts = Object.fromEntries(Object.keys(each).map(name => [name, each[name] - settled[name]]))
    return { accepting: { ...counts, signatures: 1 / eventsToADebt }, eventsToADebt }
  }
  const workloads = {
    'single pays': { accepting: countsPer(accepting, singles.events), eventsToADebt: 1 },
    'single pays, netting for an hour': {
      accepting: countsPer(accepting, singles.events),
      eventsToADebt: 1,
      nettingSeconds: 3600,
    },
    campaigns: ofCampaign(together, 1000),
    'campaigns, each batch over 100 emitters': ofCampaign(spread, spread.events / spread.claims),
  }
  return Object.entries(workloads).flatMap(([workload, counts]) =>
    [1e6, 1e8].map(events => ({ workload, events, ...monthlyCost({ ...parts, ...counts, events }) })),
  )
}

export async function measureVolume(broker, { step, dynamoDbUrl, depositor, stake, emitters, singles }) {
  step('Pays that settle alone')
  const lone = await loneSettlement(broker, stake, depositor)
  step('A campaign with one emitter, beside a bare SDK client')
  const { campaign, stake: campaignStake } = await openCampaign(broker, depositor, 30_000)
  const [emitter] = await emittersWithFees(broker, 1, 20_000)
  await campaignRun(broker, campaign, [emitter], 1, 1)
  const together = await campaignRun(broker, campaign, [emitter], 4)
  const books = broker.cloud.deployment.tables.find(({ TableName }) => TableName === broker.runtime.env.BOOKS_TABLE)
  const floorEventsPerSecond = await floorRate(dynamoDbUrl, books, together.events)
  step('A batch that is spread over 100 emitters')
  const spread = await campaignRun(broker, campaign, await emittersWithFees(broker, 100, 20), 1, 1)
  step('The memory of the campaign routes and the jobs')
  const loaded = await memoryUnderLoad(broker, campaign, emitter)

  const perEvent = ({ usages: [usage], events }) => ({
    writeUnitsPerEvent: usage.writeUnits / events,
    signaturesPerThousandEvents: (1000 * usage.signatures) / events,
  })
  const overlaps = [...singles.usages, ...together.usages, ...spread.usages].flatMap(usage =>
    Object.entries(usage.overlaps),
  )
  return {
    events: together.events,
    claims: together.claims,
    eventsPerSecond: together.eventsPerSecond,
    floorEventsPerSecond,
    ...perEvent(together),
    spreadOverHundredEmitters: perEvent(spread),
    singlePays: { writeUnitsPerEvent: merged(singles.usages).writeUnits / singles.events },
    overlappingWrites: {
      settle: 0,
      'roll-up': 0,
      'consent-batch': 0,
      ...Object.fromEntries(
        Object.entries(groupBy(overlaps, ([name]) => name)).map(([name, counts]) => [
          name,
          counts.reduce((sum, [, count]) => sum + count, 0),
        ]),
      ),
    },
    model: {
      campaigns: modelRate(together, [
        [[emitter.address], 100],
        [[campaign, campaignStake.transactionId], 20],
      ]),
      oneCampaignOneEmitter: modelRate(together),
      singlePays: modelRate(singles, [
        [emitters.map(({ address }) => address), 100 / emitters.length],
        [[stake.transactionId, stake.contract.oracles[0].reference], 1000],
      ]),
      singlePaysOnOneStake: modelRate(singles),
    },
    monthlyCostModel: costsOf({ singles, lone, together, spread }),
    peakMemoryMb: { ...loaded, ...(await memoryOfOptionalJobs(dynamoDbUrl, loaded)) },
  }
}

const rounded = value => (typeof value === 'number' ? Number(value.toFixed(2)) : value)
const listed = values =>
  Object.entries(values)
    .map(([name, value]) => `${name} ${rounded(value)}`)
    .join(', ')

export const describeVolume = ({
  model,
  monthlyCostModel,
  spreadOverHundredEmitters,
  singlePays,
  overlappingWrites,
  peakMemoryMb,
}) => `A model of events a second:
${table(Object.entries(model).map(([name, { eventsPerSecond, boundBy }]) => [name, eventsPerSecond, boundBy]))}

A model of a month's cost, in US dollars:
${table([Object.keys(monthlyCostModel[0]), ...monthlyCostModel.map(row => Object.values(row).map(rounded))])}

Each batch over 100 emitters: ${listed(spreadOverHundredEmitters)}. Single pays: ${listed(singlePays)}.
Writes that overlapped another of the same function on an item: ${listed(overlappingWrites)}.
Peak MB: ${listed(peakMemoryMb)}.`
