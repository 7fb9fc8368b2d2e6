import { partition } from 'es-toolkit'
import type { Statement, StatementBalances, StatementRow } from '../../../../schemas/statement.js'
import { nameOf } from '../../access/accounts/customers.js'
import { dailyRateRef } from '../../books/prices/daily-rates.js'
import { valueOf } from '../../books/prices/prices.js'
import type { Books } from '../../books/records/books.js'
import { emitterRef } from '../../books/records/budgets.js'
import { campaignRef } from '../../books/records/campaigns.js'
import { Reader } from '../../platform/store/reader.js'
import { inXrp, sum } from '../../protocol/amounts.js'
import { invalidField, Refusal } from '../../protocol/refusal.js'
import { collectMovements } from './collect.js'
import type { Movement } from './movements.js'

/** A Lambda's answer is at most 6 MB. */
const MOST_ROWS = 5000

function balancesOf(movements: Movement[]): StatementBalances {
  const totalOf = (name: keyof StatementBalances): string => inXrp(sum(movements.map(movement => movement[name] ?? 0n)))
  return { credit: totalOf('credit'), budgets: totalOf('budgets'), earnings: totalOf('earnings') }
}

/** An emitter must have joined the campaign, or anyone could learn a customer's name by paying its address. */
const mayBeNamed = async (reader: Reader, { role, campaign = '', address }: Movement): Promise<boolean> =>
  role === 'emitter' || (role === 'depositor' && (await reader.get(emitterRef(campaign, address)))?.code !== undefined)

async function rowOf({ runtime }: Books, reader: Reader, movement: Movement): Promise<StatementRow> {
  const { time, amount, fee, role } = movement
  const [campaign, rates] = await Promise.all([
    movement.campaign ? reader.get(campaignRef(movement.campaign)) : undefined,
    Promise.all(runtime.settings.currencies.map(({ code }) => reader.get(dailyRateRef(code, time)))),
  ])
  const address = role === 'emitter' ? campaign?.depositor : movement.address
  const values = Object.fromEntries(rates.flatMap(rate => (rate ? [[rate.currency, valueOf(amount, rate)]] : [])))
  return {
    ...movement,
    address,
    name: address && (await mayBeNamed(reader, movement)) ? await nameOf(reader, address) : undefined,
    campaignName: campaign?.terms?.name,
    amount: inXrp(amount),
    fee: fee ? inXrp(fee) : undefined,
    ...balancesOf([movement]),
    values: { ...values, ...movement.values },
  }
}

export async function readStatement(
  books: Books,
  address: string,
  range: { from?: number; to?: number },
): Promise<Statement> {
  const now = books.runtime.now()
  const { from = 0, to = Math.max(from, now + 1) } = range
  if (from > to) throw invalidField('from', 'must not be after to')
  const movements = await collectMovements(books, address, Math.min(to, now + 1))
  const [earlier, shown] = partition(movements, ({ time }) => time < from)
  if (shown.length > MOST_ROWS)
    throw new Refusal('range_too_large', `That range has ${shown.length} rows, and a statement at most ${MOST_ROWS}.`)
  const reader = new Reader(books.store)
  const rows = await Promise.all(shown.map(movement => rowOf(books, reader, movement)))
  return { address, from, to, opening: balancesOf(earlier), rows, closing: balancesOf(movements) }
}
