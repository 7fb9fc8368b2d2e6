// A model: the rate at which the counts of a real run would reach a limit of AWS or of the ledger.
import { mapValues, minBy, sumBy } from 'es-toolkit'
import { SHARDS } from '../../schemas/storage.js'

const LIMITS = {
  partitionWriteUnits: 1000,
  /** Transactions on one item conflict while they overlap, and one is taken to last 10 ms. */
  itemTransactions: 100,
  kmsSignatures: 1000,
  apiRequests: 10_000,
  /** 50 attempts in flight, and a ledger every 4 s. */
  ledgerTransactions: 50 / 4,
}

/** Lambda gives one core for each 1,769 MB. A core is taken to be as fast as this machine's. */
const CORES_OF_512_MB = 512 / 1769
const NEW_TABLE = { writeUnits: 4000, readUnits: 12_000, jobRuns: 1, jobCores: CORES_OF_512_MB }
const WARM_TABLE = { writeUnits: 40_000, readUnits: 40_000, jobRuns: SHARDS, jobCores: 1 }

/** Assumed: a function's call to AWS, and a client's way to the broker and back. */
const CALL_SECONDS = 0.02
const REQUEST_SECONDS = 0.05
/** A run of `run-campaigns` works for 55 s of each minute, on eight campaigns at once. */
const JOB_SHARE = 55 / 60
const CAMPAIGNS_AT_ONCE = 8

const secondsOf = ({ roundTrips, busyMs, requests = 0 }, cores) =>
  roundTrips * CALL_SECONDS + requests * REQUEST_SECONDS + busyMs / 1000 / cores

/** For each of a run's serial steps, the milliseconds that it takes for 1,000 events. */
export const stepTimes = ({ steps, events }, { jobCores } = WARM_TABLE) =>
  mapValues(steps, (step, name) => (1e6 * secondsOf(step, name === 'claiming' ? CORES_OF_512_MB : jobCores)) / events)

/** How often in a second the run's serial steps can be done: by campaign under terms, and by emitter when staked. */
function serialLimits({ claiming, deciding, awarding } = {}, { jobRuns, jobCores }, campaigns) {
  if (claiming) return [['claiming', 1 / secondsOf(claiming, CORES_OF_512_MB)]]
  if (!deciding) return []
  const turn = secondsOf(deciding, jobCores) + secondsOf(awarding, jobCores)
  const cores = Math.min(campaigns, jobRuns) * jobCores
  return [
    ['decidingAndAwarding', (Math.min(campaigns, jobRuns * CAMPAIGNS_AT_ONCE) * JOB_SHARE) / turn],
    ['jobProcessor', (cores * JOB_SHARE * 1000) / (deciding.busyMs + awarding.busyMs)],
  ]
}

/**
 * @param spread Pairs of names and a factor: a key that holds one of the names stands for so many keys at scale.
 *   Every other key counts as one that all traffic shares.
 */
export function modelRate(run, { isWarm = true, campaigns = 1, spread = [[[run.campaign], campaigns]] } = {}) {
  const { usages, events, ledgerTransactions, steps } = run
  const table = isWarm ? WARM_TABLE : NEW_TABLE
  const total = countOf => sumBy(usages, countOf)
  const factorOf = key => spread.find(([names]) => names.some(name => key.includes(name)))?.[1] ?? 1
  const busiest = (mapOf, limit, isWanted = () => true) => {
    const keys = [...new Set(usages.flatMap(usage => [...mapOf(usage).keys()]))].filter(isWanted)
    const rateOf = key => (LIMITS[limit] * factorOf(key)) / total(usage => mapOf(usage).get(key) ?? 0)
    const key = minBy(keys, rateOf)
    return [`${limit} on ${key.replace(/[0-9a-f]{16,}|r\w{24,34}/g, '*')}`, rateOf(key)]
  }
  const isQueue = key => key.startsWith('index:work ')
  const rates = [
    busiest(
      usage => usage.unitsByKey,
      'partitionWriteUnits',
      key => !isQueue(key),
    ),
    busiest(usage => usage.unitsByKey, 'partitionWriteUnits', isQueue),
    busiest(usage => usage.writesByItem, 'itemTransactions'),
    ['tableWriteUnits', table.writeUnits / total(usage => usage.writeUnits)],
    ['tableReadUnits', table.readUnits / total(usage => usage.readUnits)],
    ['kmsSignatures', LIMITS.kmsSignatures / total(usage => usage.signatures)],
    ['apiRequests', LIMITS.apiRequests / total(usage => usage.requests)],
    ['ledgerTransactions', LIMITS.ledgerTransactions / ledgerTransactions],
    ...serialLimits(steps, table, campaigns),
  ]
    .map(([limit, runs]) => [limit, Math.round(runs * events)])
    .sort((a, b) => a[1] - b[1])
  return { eventsPerSecond: rates[0][1], boundBy: rates[0][0], limits: Object.fromEntries(rates) }
}
