// What somebody without money or credentials can make the operator pay, at the default rate limits.
import { groupBy, sumBy } from 'es-toolkit'
import xrpl from 'xrpl'
import { functionsFor } from '../../lib/stack/functions.js'
import { ownRateOf, RATE_LIMIT } from '../../lib/stack/rates.js'
import { LIMITS } from '../../schemas/values.js'
import { openShop } from '../support/customers.js'
import { applying } from '../support/offers.js'
import { Shop } from '../support/terms.js'
import { floodCost } from './cost.js'
import { Usage } from './usage.js'
import { eventFor } from './warm.js'

/** Assumed: what any other route reads and answers before it refuses a stranger, or tells it what is public. */
const ANY_OTHER = { readUnits: 5, sentBytes: 1000 }

/** @param ids Transactions that anyone could know from their receipts. */
export async function strangerRows(broker, ids, destination) {
  const routes = functionsFor(broker.runtime.settings).filter(({ routeKey }) => routeKey)
  const rateOf = spec => ownRateOf(spec, {}) ?? RATE_LIMIT
  const measured = new Set()
  async function measure(name, ask) {
    measured.add(name)
    const usage = await Usage.start(broker)
    const sentBytes = await ask()
    const { readUnits, writeUnits, storedBytes } = await usage.stop()
    return { rate: rateOf(routes.find(spec => spec.name === name)), readUnits, writeUnits, storedBytes, sentBytes }
  }
  const get = (name, url = `/${name}`) =>
    measure(name, async () => {
      const { body, isBase64Encoded } = await broker.cloud.lambda.invoke(name, eventFor(broker, 'GET', url).event)
      return Buffer.byteLength(body, isBase64Encoded ? 'base64' : 'utf8')
    })
  const setDestination = async () =>
    JSON.stringify(
      await broker.ok(broker.signed(xrpl.Wallet.generate(), 'PUT', '/earnings/destination', { destination })),
    ).length
  const { shop, depositor } = await openShop(broker, { listed: true })
  const longest = { listed: true, name: 'n'.repeat(256), description: 'd'.repeat(2000) }
  for (let opened = 0; opened < 20; opened++) await new Shop(broker, depositor).open(longest)
  const apply = async () =>
    JSON.stringify(
      await broker.ok(applying(shop, xrpl.Wallet.generate(), 'n'.repeat(200), { note: 'n'.repeat(500) }), 201),
    ).length
  const kinds = {
    'GET /offers': [await get('offers')],
    'POST /campaigns/applications': [await measure('application-create', apply)],
    'the HTML pages': [
      await get('home', '/'),
      await get('portal'),
      await get('receipt'),
      await get('console'),
      await get('docs'),
    ],
    '/openapi.json': [await get('openapi', '/openapi.json')],
    'GET /transactions': [
      await get('transactions', `/transactions?transactionIds=${ids.slice(0, LIMITS.transactionIds)}`),
    ],
    'PUT /earnings/destination': [await measure('earnings-destination', setDestination)],
  }
  const others = routes.filter(({ name }) => !measured.has(name)).map(spec => ({ ...ANY_OTHER, rate: rateOf(spec) }))
  return Object.entries({ ...kinds, ...groupBy(others, ({ rate }) => `others at ${rate}`) }).map(([kind, floods]) => ({
    kind,
    routes: floods.length,
    perSecond: sumBy(floods, ({ rate }) => rate),
    dollars: sumBy(floods, floodCost),
  }))
}
