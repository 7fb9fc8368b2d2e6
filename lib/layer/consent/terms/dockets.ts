import { uniq } from 'es-toolkit'
import type { Books } from '../../books/records/books.js'
import { emitterRef, type CampaignEmitterRecord } from '../../books/records/budgets.js'
import type { TermsCampaign } from '../../books/records/campaigns.js'
import { Reader } from '../../platform/store/reader.js'
import { eventRef, stopsRef, type Stops } from '../events/records.js'
import { isChange, type Change } from '../events/timeline.js'
import type { SheetLine } from '../sheets/lines.js'
import type { Sheet } from '../sheets/records.js'
import { candidatesFor, holdsItsPlace, linesOf } from './holders.js'
import { isWithdrawn } from './lapses.js'

/** What the books hold about an undecided opt-in or opt-out. */
export interface ChangeFacts {
  consent: string
  /** Its consent's item names it, so that it needs no `once` item. */
  isFirst: boolean
  isWithdrawn: boolean
  /** The decided events that hold the place of its own kind, and of the opt-in. */
  holder?: SheetLine
  optIn?: SheetLine
}

/** All that deciding some intakes needs, besides the campaign and its budget. */
export interface Docket {
  stops?: Stops
  /** By address. */
  emitters: Map<string, CampaignEmitterRecord | undefined>
  /** By reference. */
  changes: Map<string, ChangeFacts>
}

async function readChanges(
  { store }: Books,
  reader: Reader,
  campaign: TermsCampaign,
  lines: (SheetLine & Change)[],
): Promise<Docket['changes']> {
  const read = await Promise.all(
    lines.map(async line => {
      const { consent = '' } = (await reader.get(eventRef(campaign.oracleId, line.reference))) ?? {}
      const [own, optIns] = await Promise.all([
        candidatesFor(reader, campaign, { consent, event: line.event }),
        candidatesFor(reader, campaign, { consent, event: 'opt-in' }),
      ])
      return { reference: line.reference, consent, own, optIns, isWithdrawn: await isWithdrawn(reader, campaign, line) }
    }),
  )
  const undecided = new Set(lines.map(({ reference }) => reference))
  const others = uniq(
    read.flatMap(({ own, optIns }) =>
      [...own, ...optIns].flatMap(reference => (reference && !undecided.has(reference) ? reference : [])),
    ),
  )
  const decided = await linesOf(store, reader, campaign, others)
  const holderAmong = (references: (string | undefined)[]): SheetLine | undefined =>
    references.flatMap(reference => decided.get(reference ?? '') ?? []).find(holdsItsPlace)
  return new Map(
    read.map(({ reference, own, optIns, ...facts }) => [
      reference,
      { ...facts, isFirst: own[0] === reference, holder: holderAmong(own), optIn: holderAmong(optIns) },
    ]),
  )
}

export async function readDocket(
  books: Books,
  reader: Reader,
  campaign: TermsCampaign,
  intakes: Sheet[],
): Promise<Docket> {
  const lines = intakes.flatMap(intake => intake.lines)
  const addresses = uniq(lines.map(({ address }) => address).filter(Boolean))
  const [stops, emitters, changes] = await Promise.all([
    reader.get(stopsRef(campaign.oracleId)),
    Promise.all(addresses.map(async address => [address, await reader.get(emitterRef(campaign.id, address))] as const)),
    readChanges(books, reader, campaign, lines.filter(isChange)),
  ])
  return { stops, emitters: new Map(emitters), changes }
}
