// A model: a month's bill in US dollars, from the counts of real runs, us-east-1 list prices and assumed durations.

const PRICES = {
  writeUnit: 0.625e-6,
  readUnit: 0.125e-6,
  signature: 15e-6,
  request: 1.2e-6,
  gbSecond: 13.3334e-6,
  logGb: 0.5,
  storedGb: 0.45,
}
const MONTH = 30 * 86_400
const RECEIVERS = 100
const FUNCTION_GB = 0.5
/** Assumed: a request's time, what a batch adds for each event, and a request's log lines. */
const REQUEST_SECONDS = 0.05
const EVENT_SECONDS = 0.002
const LOG_BYTES = 700
/** Assumed: `settle` runs for two ledgers after a debt falls due, in rounds of 2 s. */
const SECONDS_TO_SETTLE = 8
const FULL_AUDITS = 30 / 7

const COUNTS = ['writeUnits', 'readUnits', 'signatures', 'requests', 'storedBytes']
const combine = (...terms) =>
  Object.fromEntries(
    COUNTS.map(name => [name, terms.reduce((sum, [counts, times]) => sum + (counts[name] ?? 0) * times, 0)]),
  )

export const countsPer = (usage, count) => combine([usage, 1 / count])

/** Splits two measured settlements, of one member and of many, into what each settlement and each member costs. */
export function settlementCounts(lone, crowded, members) {
  const member = combine([crowded, 1 / (members - 1)], [lone, -1 / (members - 1)])
  return { member, settlement: combine([lone, 1], [member, -1]) }
}

/**
 * @param accepting The counts for one event, up to its accepted pay or claim.
 * @param eventsToADebt How many events one pay or claim is for.
 */
export function monthlyCost({ events, accepting, eventsToADebt, member, settlement, nettingSeconds = 0 }) {
  const debts = events / eventsToADebt
  const windows = nettingSeconds ? MONTH / nettingSeconds : MONTH / 2
  // A receiver gets a settlement in each window in which it has a debt, as far as the ledger takes them.
  const wanted = windows * RECEIVERS * (1 - Math.exp(-debts / windows / RECEIVERS))
  const settlements = Math.max(debts / 90, Math.min(wanted, (MONTH * 50) / 4))
  const busyShare = 1 - Math.exp((-Math.min(debts, nettingSeconds ? windows : Infinity) * SECONDS_TO_SETTLE) / MONTH)
  const counts = combine([accepting, events], [member, debts], [settlement, settlements])
  const requestSeconds = counts.requests * REQUEST_SECONDS + (eventsToADebt > 1 ? events * EVENT_SECONDS : 0)
  const auditReads = debts + 4 * settlements + FULL_AUDITS * (counts.storedBytes / 4096 + 4 * debts)
  const costs = {
    writes: counts.writeUnits * PRICES.writeUnit,
    reads: counts.readUnits * PRICES.readUnit,
    kms: counts.signatures * PRICES.signature,
    requests:
      counts.requests * (PRICES.request + (LOG_BYTES / 1e9) * PRICES.logGb) +
      requestSeconds * FUNCTION_GB * PRICES.gbSecond,
    settleTime: busyShare * MONTH * FUNCTION_GB * PRICES.gbSecond,
    audits: auditReads * PRICES.readUnit,
    storage: (counts.storedBytes / 1e9) * PRICES.storedGb,
  }
  const total = Object.values(costs).reduce((sum, cost) => sum + cost)
  return { ...costs, total, perMillion: (total * 1e6) / events, ledgerXrp: settlements * 1e-5 }
}
