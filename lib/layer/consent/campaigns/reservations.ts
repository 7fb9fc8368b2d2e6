import { mapValues } from 'es-toolkit'
import { postingsOfReservation } from '../../books/balances/effects.js'
import { post } from '../../books/balances/postings.js'
import { emitterRef, type Tallies } from '../../books/records/budgets.js'
import { update, type Write } from '../../platform/store/writes.js'
import { sum } from '../../protocol/amounts.js'
import { parsePrices } from '../../protocol/formula.js'
import { isReserved, isUnpaid, type Chunk, type Line } from './lines.js'

// Under terms, the lines of the chunks are the record of what is reserved. The balances and tallies follow from them.

function talliesOf({ lines, formula }: Chunk): Required<Tallies> {
  const prices = parsePrices(formula)
  const unitsOf = (some: Line[]): bigint => sum(some.map(({ event }) => prices.get(event) ?? 0n))
  const [reserved, paid] = [lines.filter(isReserved), lines.filter(({ paidBy }) => paidBy)]
  const notPaid = lines.filter(line => !line.paidBy && !isUnpaid(line))
  return {
    reservedCount: BigInt(reserved.length),
    reservedUnits: unitsOf(reserved),
    paidCount: BigInt(paid.length),
    paidUnits: unitsOf(paid),
    notPaidCount: BigInt(notPaid.length),
    notPaidUnits: unitsOf(notPaid),
  }
}

/** The units that a chunk has taken from what was available. An award's own postings take them on from there. */
export function unitsTakenBy(chunk: Chunk): bigint {
  const { reservedUnits, paidUnits } = talliesOf(chunk)
  return reservedUnits + paidUnits
}

export function reservationWrites(before: Chunk, after: Chunk): Write[] {
  const { campaign, address } = after
  if (!address) return []
  const earlier = talliesOf(before)
  const add = mapValues(talliesOf(after), (amount, name) => amount - earlier[name])
  return [
    ...post(postingsOfReservation(campaign, address, unitsTakenBy(after) - unitsTakenBy(before))),
    update(emitterRef(campaign, address), { add }),
  ]
}
