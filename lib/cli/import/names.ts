import { EVENTS, type ConsentEvent } from '../../../schemas/values.js'

/** Case, spaces and punctuation do not count. */
export const plain = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')

/** The same for a cell's value. A sign or a symbol may be all that tells two values apart. */
export const plainValue = (value: string): string => (/\p{L}/u.test(value) ? plain(value) : value.trim())

const KINDS = new Map<string, ConsentEvent>([
  ...EVENTS.map(kind => [plain(kind), kind] as const),
  ['consentgiven', 'opt-in'],
  ['renewedconsentgiven', 'opt-in'],
  ['consentwithdrawn', 'opt-out'],
])

/** Also takes the names of the W3C Data Privacy Vocabulary, bare or with their prefix or URL. */
export const kindOfName = (name: string): ConsentEvent | undefined =>
  KINDS.get(plain(name.trim().replace(/^(dpv:|https?:.*[#/])/i, '')))

export const FIELDS = ['consent', 'event', 'timestamp', 'reference', 'emitter', 'emitterKey', 'campaign'] as const
export type Field = (typeof FIELDS)[number]

/** What a column holds: a field, or the date of a kind. */
export type Meaning = Field | ConsentEvent

export const isField = (meaning: Meaning): meaning is Field => FIELDS.some(field => field === meaning)

export const meaningOf = (name: string): Meaning | undefined =>
  FIELDS.find(field => plain(field) === plain(name)) ?? kindOfName(name)

/** What a status says. `none` is a person who has neither agreed nor withdrawn. */
export type Status = ConsentEvent | 'none'
