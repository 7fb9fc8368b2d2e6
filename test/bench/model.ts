// A model: the rate at which the counts of a real run would reach a limit of AWS or of the ledger.

const LIMITS = {
  partitionWriteUnits: 1000,
  /** Transactions on one item conflict while they overlap, and one is taken to last 10 ms. */
  itemTransactions: 100,
  tableWriteUnits: 40_000,
  kmsSignatures: 1000,
  apiRequests: 10_000,
  /** 50 attempts in flight, and a ledger every 4 s. */
  ledgerTransactions: 50 / 4,
}

/**
 * @param spread Pairs of names and a factor: a key that holds one of the names stands for so many keys at scale.
 *   Every other key counts as one that all traffic shares.
 */
export function modelRate({ usages, events, ledgerTransactions }, spread = []) {
  const sum = countOf => usages.reduce((total, usage) => total + countOf(usage), 0)
  const factorOf = key => spread.find(([names]) => names.some(name => key.includes(name)))?.[1] ?? 1
  const busiest = (mapOf, limit) => {
    const keys = [...new Set(usages.flatMap(usage => [...mapOf(usage).keys()]))]
    const loads = keys.map(key => [key, sum(usage => mapOf(usage).get(key) ?? 0) / factorOf(key)])
    const [key, load] = loads.reduce((most, next) => (next[1] > most[1] ? next : most))
    return [`${limit} on ${key.replace(/[0-9a-f]{16,}|r\w{24,34}/g, '*')}`, LIMITS[limit] / load]
  }
  const rates = [
    busiest(usage => usage.unitsByKey, 'partitionWriteUnits'),
    busiest(usage => usage.writesByItem, 'itemTransactions'),
    ['tableWriteUnits', LIMITS.tableWriteUnits / sum(usage => usage.writeUnits)],
    ['kmsSignatures', LIMITS.kmsSignatures / sum(usage => usage.signatures)],
    ['apiRequests', LIMITS.apiRequests / sum(usage => usage.requests)],
    ['ledgerTransactions', LIMITS.ledgerTransactions / ledgerTransactions],
  ]
    .map(([limit, runs]) => [limit, Math.round(runs * events)])
    .sort((a, b) => a[1] - b[1])
  return { eventsPerSecond: rates[0][1], boundBy: rates[0][0], limits: Object.fromEntries(rates) }
}
