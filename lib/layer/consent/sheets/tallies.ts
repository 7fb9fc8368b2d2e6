import { groupBy } from 'es-toolkit'
import { postingsOfReservation } from '../../books/balances/effects.js'
import { post } from '../../books/balances/postings.js'
import { emitterRef } from '../../books/records/budgets.js'
import type { CampaignRecord } from '../../books/records/campaigns.js'
import { update, type Write } from '../../platform/store/writes.js'
import { sum } from '../../protocol/amounts.js'
import { parsePrices } from '../../protocol/formula.js'
import type { SheetLine } from './lines.js'

// The sheets are the record of what is reserved. The budget and the emitters' tallies follow from them.

type Priced = Pick<CampaignRecord, 'id' | 'formula'>
type Tally = 'reserved' | 'paid' | 'notPaid'

export function unitsOf(formula: string, lines: SheetLine[]): bigint {
  const prices = parsePrices(formula)
  return sum(lines.map(({ event }) => prices.get(event) ?? 0n))
}

/** Adds lines to one of their emitters' tallies. With `from`, it also takes them out of the reserved tally. */
export function tallying({ id, formula }: Priced, lines: SheetLine[], to: Tally, from?: 'reserved'): Write[] {
  const withEmitter = lines.filter(({ address }) => address)
  return Object.entries(groupBy(withEmitter, ({ address }) => address)).map(([address, own]) => {
    const count = BigInt(own.length)
    const units = unitsOf(formula, own)
    const others = to === 'notPaid' ? own.filter(({ event }) => event !== 'opt-in') : []
    const add = {
      [`${to}Count`]: count,
      [`${to}Units`]: units,
      ...(others.length > 0 && { otherNotPaidUnits: unitsOf(formula, others) }),
      ...(from && { reservedCount: -count, reservedUnits: -units }),
    }
    return update(emitterRef(id, address), { add })
  })
}

export const reserving = (campaign: Priced, lines: SheetLine[]): Write[] => [
  ...post(postingsOfReservation(campaign.id, unitsOf(campaign.formula, lines))),
  ...tallying(campaign, lines, 'reserved'),
]

export const freeing = (campaign: Priced, lines: SheetLine[]): Write[] => [
  ...post(postingsOfReservation(campaign.id, -unitsOf(campaign.formula, lines))),
  ...tallying(campaign, lines, 'notPaid', 'reserved'),
]
