import { chunk, partition } from 'es-toolkit'
import type { Books } from '../../books/records/books.js'
import type { TermsCampaign } from '../../books/records/campaigns.js'
import { Contested } from '../../platform/store/conditions.js'
import { Reader } from '../../platform/store/reader.js'
import { isWithdrawnInHold } from '../../protocol/decision.js'
import { consentRef, eventRef, stopsRef } from '../events/records.js'
import { dateOf, isStoppedLine, type SheetLine } from '../sheets/lines.js'
import type { Sheet } from '../sheets/records.js'
import { voidLines, type Verdict } from '../sheets/voids.js'

const OPT_INS_AT_ONCE = 1000

/** Whether it is an opt-in whose person has left within the hold. */
export async function isWithdrawn(
  reader: Reader,
  { oracleId, terms }: TermsCampaign,
  line: SheetLine,
): Promise<boolean> {
  if (line.event !== 'opt-in' || terms.holdSeconds === 0) return false
  const { consent = '' } = (await reader.get(eventRef(oracleId, line.reference))) ?? {}
  const { optOuts = [] } = (await reader.get(consentRef(oracleId, consent))) ?? {}
  return isWithdrawnInHold(dateOf(line), optOuts, terms.holdSeconds)
}

/**
 * Voids those of some reserved lines that the operator has stopped, or whose person has left.
 * @param sheets They hold the lines.
 */
export async function voidLapses(
  { runtime, store }: Books,
  campaign: TermsCampaign,
  sheets: Sheet[],
  lines: SheetLine[],
): Promise<void> {
  const stops = await store.get(stopsRef(campaign.oracleId))
  const [stopped, others] = partition(lines, line => isStoppedLine(stops, line))
  const verdicts = new Map<string, Verdict>(stopped.map(({ reference }) => [reference, { state: 'voided' }]))
  const optIns = others.filter(({ event }) => event === 'opt-in')
  for (const some of chunk(optIns, OPT_INS_AT_ONCE)) {
    const reader = new Reader(store)
    const judge = async (line: SheetLine): Promise<void> => {
      if (await isWithdrawn(reader, campaign, line)) verdicts.set(line.reference, { state: 'withdrawn_in_hold' })
    }
    await Promise.all(some.map(judge))
  }
  if (verdicts.size === 0) return
  const changes = sheets
    .map(sheet => voidLines(campaign, sheet, runtime.now(), ({ reference }) => verdicts.get(reference)))
    .filter(writes => writes.length > 0)
  let applied = 0
  for (const writes of changes) applied += Number(await store.tryWrite(...writes))
  if (applied < changes.length) throw new Contested()
}
