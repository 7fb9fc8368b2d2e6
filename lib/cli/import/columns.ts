import { InvalidArgumentError } from 'commander'
import { EVENTS, type ConsentEvent } from '../../../schemas/values.js'

const FIELDS = ['consent', 'event', 'timestamp', 'reference', 'emitter', 'emitterKey', 'campaign'] as const
export type Field = (typeof FIELDS)[number]

/** A field, or a kind whose date the column holds. */
export type Meaning = Field | ConsentEvent

/** Case, spaces and punctuation do not count. */
export const plain = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')

const KINDS = new Map<string, ConsentEvent>([
  ...EVENTS.map(kind => [plain(kind), kind] as const),
  ['consentgiven', 'opt-in'],
  ['renewedconsentgiven', 'opt-in'],
  ['consentwithdrawn', 'opt-out'],
])

/** Also takes the names of the W3C Data Privacy Vocabulary, bare or with their prefix or URL. */
export const kindOfName = (name: string): ConsentEvent | undefined =>
  KINDS.get(plain(name.trim().replace(/^(dpv:|https?:.*[#/])/i, '')))

const meaningOf = (name: string): Meaning | undefined =>
  FIELDS.find(field => plain(field) === plain(name)) ?? kindOfName(name)

/** What `--column` gave: a meaning, and the heading of its column. */
export type Mapping = [Meaning, heading: string][]

export function parseMapping(text: string, earlier: Mapping = []): Mapping {
  const [, name = '', heading = ''] = /^([^=]*)=(.*)$/s.exec(text) ?? []
  const meaning = meaningOf(name)
  if (!meaning || !plain(heading))
    throw new InvalidArgumentError(
      `It must be NAME=HEADING, where NAME is one of ${[...FIELDS, ...EVENTS].join(', ')}.`,
    )
  return [...earlier, [meaning, heading]]
}

/** Where each field is in a row, and where the date of each kind is. */
export interface Columns {
  fields: Partial<Record<Field, number>>
  dates: [ConsentEvent, number][]
}

const isField = (meaning: Meaning): meaning is Field => FIELDS.some(field => field === meaning)

/** Returns what is missing, if these are not the headings of a list of events. */
export function columnsOf(headings: string[], mapping: Mapping): Columns | string {
  const indexesOf = (heading: string): number[] => {
    const exact = headings.flatMap((other, index) => (other.trim() === heading.trim() ? [index] : []))
    return exact.length > 0
      ? exact
      : headings.flatMap((other, index) => (plain(other) === plain(heading) ? [index] : []))
  }
  const absent = mapping.find(([, heading]) => indexesOf(heading).length === 0)
  if (absent) return `no column "${absent[1]}"`
  const mapped = mapping.flatMap(([meaning, heading]) => indexesOf(heading).map(index => [meaning, index] as const))
  const hasMappedDates = mapped.some(([meaning]) => !isField(meaning))
  const byName = headings.flatMap((heading, index) => {
    const meaning = meaningOf(heading)
    const isTaken = mapped.some(([other, at]) => other === meaning || at === index)
    return meaning && !isTaken && (isField(meaning) || !hasMappedDates) ? [[meaning, index] as const] : []
  })
  const all = [...mapped, ...byName]
  const fields: Columns['fields'] = Object.fromEntries(all.filter(([meaning]) => isField(meaning)))
  const twice = FIELDS.find(field => all.filter(([meaning]) => meaning === field).length > 1)
  if (twice) return `two columns for ${twice}`
  const isByEvent = !hasMappedDates && fields.event !== undefined
  const dates = isByEvent ? [] : all.filter((pair): pair is [ConsentEvent, number] => !isField(pair[0]))
  const needed: Field[] = dates.length > 0 ? ['consent'] : ['consent', 'event', 'timestamp']
  const lacking = needed.filter(field => fields[field] === undefined)
  return lacking.length > 0 ? `no column for ${lacking.join(', ')}` : { fields, dates }
}
