import pMap from 'p-map'
import { groupBy, mapValues, sumBy } from 'es-toolkit'
import { json, listen } from '../../lib/local/http.js'
import { Harness } from '../support/harness.js'
import { accountFor, newId, requests, timed } from '../support/wire.js'
import { batchFor, campaignRun, floorRate, openCampaign, rollUp, settledEvent, settleNow } from './campaign.js'
import { peakMemory } from './memory.js'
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

export async function measureVolume(broker, { step, dynamoDbUrl, depositor, stake, singles }) {
  step('Pays that settle alone')
  const lone = await loneSettlement(broker, stake, depositor)
  step('A campaign with one emitter, beside a bare SDK client')
  const campaign = await openCampaign(broker, depositor, 30_000)
  const [emitter] = await emittersWithFees(broker, 1, 20_000)
  await campaignRun(broker, campaign, [emitter], 1, 1)
  const together = await campaignRun(broker, campaign, [emitter], 4)
  const floorEventsPerSecond = await floorRate(dynamoDbUrl, broker, together.events)
  step('The memory of the campaign routes and the jobs')
  const loaded = await memoryUnderLoad(broker, campaign, emitter)

  const overlaps = [...singles.usages, ...together.usages].flatMap(usage => Object.entries(usage.overlaps))
  return {
    lone,
    together,
    floorEventsPerSecond,
    overlappingWrites: {
      settle: 0,
      'roll-up': 0,
      'consent-batch': 0,
      ...mapValues(
        groupBy(overlaps, ([name]) => name),
        counts => sumBy(counts, ([, count]) => count),
      ),
    },
    peakMemoryMb: { ...loaded, ...(await memoryOfOptionalJobs(dynamoDbUrl, loaded)) },
  }
}
