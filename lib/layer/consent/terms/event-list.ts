import type { CampaignEvent, EventsPage } from '../../../../schemas/consents.js'
import { budgetRef, emitterRef } from '../../books/records/budgets.js'
import type { Store } from '../../platform/store/store.js'
import { stopsRef } from '../events/records.js'
import { withAwards } from '../sheets/find.js'
import { standingOf, type SheetLine } from '../sheets/lines.js'
import { intakeRef, openSheet, readSheets, sheetRef, type Sheet } from '../sheets/records.js'
import { findTerms } from './find.js'

/** A page ends with the sheet that brings it to this many events, or after so many sheets. */
const PAGE = 100
const MOST_SHEETS = 30
const SHEETS_READ = 5

/** The list has the intakes, and then the sheets. An intake that was listed may have become part of a sheet since. */
interface Cursor {
  /** The latest sheet when the first page was read. */
  lastSheet: number
  /** The position of the oldest intake that has been listed. */
  listedFrom: string
  /** Once the intakes are done: the highest number that is still to come. */
  next?: number
}

/** Above every position. */
const NO_INTAKE = 'f'

const textOf = ({ lastSheet, listedFrom, next }: Cursor): string => `${lastSheet}_${listedFrom}_${next ?? ''}`

function parseCursor(text: string): Cursor {
  const [lastSheet, listedFrom = NO_INTAKE, next] = text.split('_')
  return { lastSheet: Number(lastSheet), listedFrom, next: next ? Number(next) : undefined }
}

async function* intakesAfter(store: Store, id: string, cursor: Cursor): AsyncGenerator<Sheet> {
  for (let isMore = true; isMore;) {
    const page = await store.partition(intakeRef(id), ['0', cursor.listedFrom], SHEETS_READ + 1, { descending: true })
    for (const stored of page.filter(({ sk }) => sk !== cursor.listedFrom)) {
      cursor.listedFrom = stored.sk
      yield openSheet(stored)
    }
    isMore = page.length > SHEETS_READ
  }
}

/** The sheet with this number and some before it. An emitter's sheets are chained, so they are read one by one. */
async function sheetsFrom(store: Store, id: string, number: number, address?: string): Promise<Sheet[]> {
  if (!address) return readSheets(store, id, [0, number], SHEETS_READ, { descending: true })
  const stored = await store.get(sheetRef(id, number))
  return stored ? [openSheet(stored)] : []
}

/** Newest first. It moves the cursor past each as it yields it. Without an address, it takes all sheets. */
async function* walk(store: Store, id: string, cursor: Cursor, address?: string): AsyncGenerator<Sheet> {
  if (cursor.next === undefined) yield* intakesAfter(store, id, cursor)
  const owner = address ? emitterRef(id, address) : budgetRef(id)
  cursor.next ??= (await store.get<{ lastSheet?: number }>(owner))?.lastSheet ?? 0
  while (cursor.next > 0) {
    const sheets = await sheetsFrom(store, id, cursor.next, address)
    if (sheets.length === 0) return
    for (const sheet of sheets) {
      cursor.next = address ? (sheet.previous.get(address) ?? 0) : (sheet.number ?? 0) - 1
      yield sheet
    }
  }
}

/** The latest to be recorded first. The depositor gets all, and any other address its own. */
export async function listEvents(store: Store, address: string, id: string, cursorText?: string): Promise<EventsPage> {
  const [{ depositor, oracleId, terms }, budget] = await Promise.all([findTerms(store, id), store.get(budgetRef(id))])
  const cursor = cursorText ? parseCursor(cursorText) : { lastSheet: budget?.lastSheet ?? 0, listedFrom: NO_INTAKE }
  const only = address === depositor ? undefined : address
  const isShown =
    ({ number = 0 }: Sheet) =>
    (line: SheetLine): boolean =>
      line.address === (only ?? line.address) && !(number > cursor.lastSheet && line.intake >= cursor.listedFrom)

  const sheets: Sheet[] = []
  let [count, after] = [0, '']
  let next: string | null = null
  for await (const sheet of walk(store, id, cursor, only)) {
    if (count >= PAGE || sheets.length >= MOST_SHEETS) {
      next = after
      break
    }
    sheets.push(sheet)
    count += sheet.lines.filter(isShown(sheet)).length
    after = textOf(cursor)
  }
  const [stops, paid] = await Promise.all([
    store.get(stopsRef(oracleId)),
    Promise.all(sheets.map(sheet => withAwards(store, sheet, isShown(sheet)))),
  ])
  const describe = (line: SheetLine): CampaignEvent => {
    const { reference, event, timestamp, rejection } = line
    return {
      reference,
      event,
      timestamp,
      ...standingOf(line, terms.holdSeconds, stops),
      emitter: line.address || undefined,
      rejection,
    }
  }
  return { events: paid.flatMap(sheet => sheet.lines.filter(isShown(sheet)).reverse().map(describe)), cursor: next }
}
