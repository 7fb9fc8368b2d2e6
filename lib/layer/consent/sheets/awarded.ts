import type { Store } from '../../platform/store/store.js'
import { inTimeOrder } from '../events/timeline.js'
import type { SheetLine } from './lines.js'
import { readSheets, type Sheet } from './records.js'

/** An award covers the sheets after the first number, up to the second. */
export type Coverage = [after: number, upTo: number]

/** What an award that covers those sheets pays an emitter for, in the order of its root. */
export const linesToAward = (sheets: Sheet[], address: string, after: number): SheetLine[] =>
  sheets
    .filter(({ number = 0 }) => number > after)
    .flatMap(({ lines }) => lines.filter(line => line.address === address && line.state === 'reserved'))
    .sort(inTimeOrder)

export const linesAwarded = async (
  store: Store,
  campaign: string,
  address: string,
  [after, upTo]: Coverage,
): Promise<SheetLine[]> => linesToAward(await readSheets(store, campaign, [after + 1, upTo], Infinity), address, after)
