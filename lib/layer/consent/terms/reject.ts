import { compact, groupBy, uniq } from 'es-toolkit'
import type { RejectionResult } from '../../../../schemas/consents.js'
import { emitterRef } from '../../books/records/budgets.js'
import type { TermsCampaign } from '../../books/records/campaigns.js'
import { noteNews } from '../../books/records/news.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { required, type Stored } from '../../platform/store/items.js'
import { storeOf } from '../../platform/store/store.js'
import { absentOr, atMost, update } from '../../platform/store/writes.js'
import { mostRejected } from '../../protocol/decision.js'
import { Refusal } from '../../protocol/refusal.js'
import { SECOND } from '../../protocol/time.js'
import { eventRef, namesOf, type EventRecord } from '../events/records.js'
import { linesIn, paidSheetsOf, sheetsOf } from '../sheets/find.js'
import { isReserved, recordedAtOf, type SheetLine } from '../sheets/lines.js'
import { objectionToReason, voidLines, type Verdict } from '../sheets/voids.js'
import { voidLapsesAmong } from './lapses.js'
import { Places } from './places.js'

const notReserved = (message: string): Refusal => new Refusal('event_not_found', message)

/** Why a line cannot be rejected, whatever the emitter's share. */
function objectionToRejecting({ terms }: TermsCampaign, line: SheetLine, now: number): Refusal | undefined {
  if (line.paidBy || now >= recordedAtOf(line) + terms.holdSeconds * SECOND)
    return new Refusal('hold_over', 'The event has matured.')
  if (!line.state) return notReserved('The event is not decided yet. Try again in a minute.')
  return isReserved(line) ? undefined : notReserved(`Nothing is reserved for the event: ${line.state}.`)
}

/** Rejects events of one emitter that share a sheet or an intake, in the order given. Returns the refusals, by reference. */
async function rejectTogether(
  runtime: Runtime,
  campaign: TermsCampaign,
  records: Stored<EventRecord>[],
  rejection: string,
): Promise<[string, Refusal][]> {
  const { id, terms } = campaign
  const store = storeOf(runtime)
  const found = await paidSheetsOf(store, records)
  const byReference = linesIn(found)
  const lines = records.flatMap(record => byReference.get(namesOf(record).reference) ?? [])
  const { address } = required(lines[0], 'The line of a rejected event')
  const { everReserved = 0n, rejected = 0n } = (address && (await store.get(emitterRef(id, address)))) || {}
  const most = mostRejected(everReserved, terms.maxRejectedPercent)
  const now = runtime.now()
  const noRoom = found[0] && objectionToReason(found[0].sheet, rejection)
  const taken = new Set<string>()
  const refusals: [string, Refusal][] = []
  for (const line of lines.filter(({ state }) => state !== 'rejected')) {
    const isOver = rejected + BigInt(taken.size) >= most
    const tooMany = new Refusal('too_many_rejected', `The terms allow ${most} rejections for this emitter so far.`)
    const refusal = objectionToRejecting(campaign, line, now) ?? (isOver ? tooMany : noRoom)
    if (refusal) refusals.push([line.reference, refusal])
    else taken.add(line.reference)
  }
  if (taken.size === 0) return refusals
  const count = BigInt(taken.size)
  const otherRejected = BigInt(
    lines.filter(({ reference, event }) => taken.has(reference) && event !== 'opt-in').length,
  )
  const data = { campaign: id, count: taken.size, reason: rejection }
  const verdictOn = ({ reference }: SheetLine): Verdict | undefined =>
    taken.has(reference) ? { state: 'rejected', rejection } : undefined
  const voids = await Promise.all(found.map(({ sheet }) => voidLines(runtime, campaign, sheet, verdictOn)))
  await store.write(
    ...voids.flat(),
    update(
      emitterRef(id, address),
      { add: { rejected: count, otherRejected } },
      absentOr(atMost('rejected', most - count)),
    ),
    noteNews(`${id}#${[...taken][0]}`, now, { type: 'events.rejected', data, addresses: [address] }),
  )
  return refusals
}

/** Voids the opt-outs of rejected opt-ins now. Otherwise they would tie up the budget until the next award. */
async function voidTheirOptOuts(runtime: Runtime, campaign: TermsCampaign, records: EventRecord[]): Promise<void> {
  const places = new Places(storeOf(runtime), campaign)
  const optOuts = await Promise.all(
    records.map(async ({ consent, timestamp }) => places.takerOf(await places.personAt(consent, timestamp), 'opt-out')),
  )
  await voidLapsesAmong(runtime, campaign, compact(optOuts).filter(isReserved))
}

export async function rejectEvents(
  runtime: Runtime,
  campaign: TermsCampaign,
  references: string[],
  reason: string,
): Promise<RejectionResult[]> {
  const store = storeOf(runtime)
  const stored = await store.getExisting(uniq(references).map(reference => eventRef(campaign.oracleId, reference)))
  const records = stored.filter(record => record.campaign === campaign.id && record.intake)
  const refusals: [string, Refusal][] = []
  const found = await sheetsOf(store, records)
  for (const { references: own } of found) {
    const inSheet = records.filter(record => own.includes(namesOf(record).reference))
    for (const group of Object.values(groupBy(inSheet, ({ emitterKey }) => `key ${emitterKey}`)))
      refusals.push(...(await store.untilUncontested(() => rejectTogether(runtime, campaign, group, reason))))
  }
  await store.untilUncontested(() => voidTheirOptOuts(runtime, campaign, records))
  const before = linesIn(found)
  const refused = new Map(refusals)
  return references.map((reference, index) => {
    const line = before.get(reference)
    const refusal = line ? refused.get(reference) : notReserved('The campaign has reserved no such event.')
    if (refusal) return { status: 'refused', code: refusal.code, message: refusal.message }
    const isRepeat = line?.state === 'rejected' || references.indexOf(reference) < index
    return { status: 'rejected', ...(isRepeat && { isRepeat }) }
  })
}
