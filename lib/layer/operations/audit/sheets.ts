import { agendaRef, budgetRef, emitterRef } from '../../books/records/budgets.js'
import { campaignRef } from '../../books/records/campaigns.js'
import type { Discrepancy } from '../../books/records/seal.js'
import { isReserved } from '../../consent/sheets/lines.js'
import type { Sheet } from '../../consent/sheets/records.js'
import { unitsOf } from '../../consent/sheets/tallies.js'
import type { Reader } from '../../platform/store/reader.js'

// A finding about a sheet has its campaign's budget as its subject, since whatever changes a sheet changes that too.

/** The units that a sheet has taken from what was available, and those of them that no award has paid. */
export async function unitsIn(
  reader: Reader,
  { campaign, number = 0, lines }: Sheet,
): Promise<{ taken: bigint; waiting: bigint }> {
  const reserved = lines.filter(isReserved)
  const [record, emitters] = await Promise.all([
    reader.get(campaignRef(campaign)),
    Promise.all(reserved.map(({ address }) => reader.get(emitterRef(campaign, address)))),
  ])
  if (!record) return { taken: 0n, waiting: 0n }
  const waiting = reserved.filter((_, index) => number > (emitters[index]?.awardedUpTo ?? 0))
  return { taken: unitsOf(record.formula, reserved), waiting: unitsOf(record.formula, waiting) }
}

/** What is undecided or waits for its award must be where the job will find it. */
export async function checkOnAgenda(reader: Reader, sheet: Sheet): Promise<Discrepancy[]> {
  const { campaign, number = Infinity } = sheet
  if (number < Infinity && (await unitsIn(reader, sheet)).waiting === 0n) return []
  const [agenda, budget] = await Promise.all([reader.get(agendaRef(campaign)), reader.get(budgetRef(campaign))])
  if (agenda?.queue && number > (budget?.awardedUpTo ?? 0)) return []
  return [
    { kind: 'link', subject: budgetRef(campaign).pk, message: 'has unpaid events, but no job has them on its list' },
  ]
}
