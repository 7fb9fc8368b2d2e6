// A model: a month's bill in US dollars, from the counts of real runs, us-east-1 list prices and assumed durations.
import { sumBy } from 'es-toolkit'
import { METRIC_NAMESPACE, SENT_ONLY_IN_TROUBLE } from '../../schemas/metrics.js'

const PRICES = {
  writeUnit: 0.625e-6,
  readUnit: 0.125e-6,
  signature: 15e-6,
  decryption: 3e-6,
  request: 1.2e-6,
  gbSecond: 13.3334e-6,
  logGb: 0.5,
  storedGb: 0.45,
  sentGb: 0.09,
}
const HOUR = 3600
const MONTH = 30 * 24 * HOUR
const RECEIVERS = 100
const FUNCTION_GB = 0.5
/** Assumed: a request's time, what a batch adds for each event, and a request's log lines. */
const REQUEST_SECONDS = 0.05
const EVENT_SECONDS = 0.002
const LOG_BYTES = 700
/** Assumed: how long a mailing tool takes to answer. */
const TOOL_SECONDS = 0.3
/** Assumed: `settle` runs for two ledgers after a debt falls due, in rounds of 2 s. */
const SECONDS_TO_SETTLE = 8
const FULL_AUDITS = 30 / 7

const COUNTS = ['writeUnits', 'readUnits', 'signatures', 'requests', 'storedBytes']
const combine = (...terms) =>
  Object.fromEntries(
    COUNTS.map(name => [name, terms.reduce((sum, [counts, times]) => sum + (counts[name] ?? 0) * times, 0)]),
  )

const countsPer = (usages, count) => combine(...usages.map(usage => [usage, 1 / count]))

/** Splits two measured settlements, of one member and of many, into what each settlement and each member costs. */
function settlementCounts(lone, crowded, members) {
  const member = combine([crowded, 1 / (members - 1)], [lone, -1 / (members - 1)])
  return { member, settlement: combine([lone, 1], [member, -1]) }
}

/**
 * @param accepting The counts for one event, up to its accepted pay or claim.
 * @param eventsToADebt How many events one pay or claim is for.
 */
function monthlyCost({
  events,
  accepting,
  eventsToADebt,
  member,
  settlement,
  nettingSeconds = 0,
  receivers = RECEIVERS,
  connection,
}) {
  const debts = events / eventsToADebt
  const windows = nettingSeconds ? MONTH / nettingSeconds : MONTH / 2
  // A receiver gets a settlement in each window in which it has a debt, as far as the ledger takes them.
  const wanted = windows * receivers * (1 - Math.exp(-debts / windows / receivers))
  const settlements = Math.max(debts / 90, Math.min(wanted, (MONTH * 50) / 4))
  const busyShare = 1 - Math.exp((-Math.min(debts, nettingSeconds ? windows : Infinity) * SECONDS_TO_SETTLE) / MONTH)
  const counts = combine([accepting, events], [member, debts], [settlement, settlements])
  const requestSeconds = counts.requests * REQUEST_SECONDS + (eventsToADebt > 1 ? events * EVENT_SECONDS : 0)
  const auditReads = debts + 4 * settlements + FULL_AUDITS * (counts.storedBytes / 4096 + 4 * debts)
  const hours = MONTH / HOUR
  const toolSeconds = (connection?.toolRequests ?? 0) * hours * TOOL_SECONDS
  const decryptions = sumBy(connection?.usages ?? [], usage => usage.decryptions) * hours
  const costs = {
    writes: counts.writeUnits * PRICES.writeUnit,
    reads: counts.readUnits * PRICES.readUnit,
    kms: counts.signatures * PRICES.signature + decryptions * PRICES.decryption,
    requests:
      counts.requests * (PRICES.request + (LOG_BYTES / 1e9) * PRICES.logGb) +
      (requestSeconds + toolSeconds) * FUNCTION_GB * PRICES.gbSecond,
    settleTime: busyShare * MONTH * FUNCTION_GB * PRICES.gbSecond,
    audits: auditReads * PRICES.readUnit,
    storage: (counts.storedBytes / 1e9) * PRICES.storedGb,
  }
  const total = Object.values(costs).reduce((sum, cost) => sum + cost)
  return { ...costs, total, perMillion: (total * 1e6) / events, ledgerXrp: settlements * 1e-5 }
}

/** Each emitter gets an award an hour, or more where an hour has more events than the measured round. */
function underTerms({ usages: [recording, paying], events: measured, awards, emitters }, events) {
  const debts = Math.max((awards * events) / measured, Math.min(events, (emitters * MONTH) / HOUR))
  // An award reads what it covers, so its reads go with the events. Its other counts hold those of its settlement.
  const reads = { readUnits: paying.readUnits }
  return {
    events,
    accepting: countsPer([recording, reads], measured),
    eventsToADebt: events / debts,
    member: combine([paying, 1 / awards], [reads, -1 / awards]),
    settlement: {},
    nettingSeconds: HOUR,
    receivers: emitters,
  }
}

/** @param lone The usages of pays that settled alone. */
export function costRows({ singles, lone, staked, optIns, spread, smallShop, connectedShop }) {
  const [accepting, settling] = singles.usages
  const parts = settlementCounts(
    countsPer(lone, lone.length),
    countsPer([settling], singles.ledgerTransactions),
    singles.events / singles.ledgerTransactions,
  )
  const singlePays = { ...parts, accepting: countsPer([accepting], singles.events), eventsToADebt: 1 }
  // A staked run holds its claims' settlements, which the month has in another number.
  const unsettled = combine(
    [countsPer(staked.usages, staked.events), 1],
    [countsPer(lone, lone.length), -staked.claims / staked.events],
  )
  const claimed = { ...parts, accepting: { ...unsettled, signatures: 1 / 1000 }, eventsToADebt: 1000 }
  const atTwoSizes = (workload, inputOf) => [1e6, 1e8].map(events => [workload, inputOf(events)])
  return [
    ['a small shop', underTerms(smallShop, 5000)],
    ['a small shop, connected', { ...underTerms(connectedShop, 5000), connection: connectedShop }],
    ...atTwoSizes('opt-ins', events => underTerms(optIns, events)),
    ...atTwoSizes('uses over 100 emitters', events => underTerms(spread, events)),
    ...atTwoSizes('staked uses', events => ({ ...claimed, events })),
    ...atTwoSizes('single pays', events => ({ ...singlePays, events })),
    ...atTwoSizes('single pays, netting for an hour', events => ({ ...singlePays, events, nettingSeconds: HOUR })),
  ].map(([workload, input]) => ({ workload, events: input.events, ...monthlyCost(input) }))
}

/** A month of one request, repeated as fast as its routes allow. What it writes is stored for half the month. */
export function floodCost({ rate, readUnits = 0, writeUnits = 0, storedBytes = 0, sentBytes }) {
  const each =
    PRICES.request +
    FUNCTION_GB * REQUEST_SECONDS * PRICES.gbSecond +
    readUnits * PRICES.readUnit +
    writeUnits * PRICES.writeUnit +
    (LOG_BYTES * PRICES.logGb + (storedBytes * PRICES.storedGb) / 2 + sentBytes * PRICES.sentGb) / 1e9
  return each * rate * MONTH
}

/** Assumed: an idle run of a job takes 0.3 s, and its reads, writes and logs cost this much. */
const IDLE_RUN = 0.3 * FUNCTION_GB * PRICES.gbSecond + 0.2e-6 + 0.92e-6

/** A month without a request, from a synthesized stack. */
export function idleCost({ all }) {
  const alarms = all('CloudWatch::Alarm')
  const alarmMetrics = sumBy(alarms, ({ Metrics }) => Metrics?.filter(({ MetricStat }) => MetricStat).length ?? 1)
  const ownMetrics = alarms.filter(
    ({ Namespace, MetricName }) => Namespace === METRIC_NAMESPACE && !SENT_ONLY_IN_TROUBLE.includes(MetricName),
  )
  const runsAMinute = sumBy(all('Events::Rule'), ({ ScheduleExpression, Targets }) => {
    const [, count, unit] = /(\d+) (minute|day)/.exec(ScheduleExpression)
    return Targets.length / (count * (unit === 'day' ? 1440 : 1))
  })
  return (
    0.1 * alarmMetrics +
    0.3 * ownMetrics.length +
    3 * all('CloudWatch::Dashboard').length +
    all('KMS::Key').length +
    0.4 * all('SecretsManager::Secret').length +
    (runsAMinute * MONTH * IDLE_RUN) / 60
  )
}
