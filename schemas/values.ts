import { annotate, choice, integer, matching, object, string, type Infer, type Schema } from './schema.js'

export const LIMITS = {
  bodyBytes: 65_536,
  depth: 16,
  transactionIds: 100,
  textLength: 256,
  batchEvents: 1000,
  batchBytes: 1_048_576,
  campaignsOfAKey: 100,
  listedEmitters: 1000,
  invitationsOfACampaign: 2000,
  waitingApplications: 200,
  sourcesOfACampaign: 20,
  statementRows: 1000,
  personLength: 320,
} as const

/** In canonical order. */
export const EVENTS = [
  'opt-in',
  'state::spending',
  'state::feeding::with',
  'state::feeding::without',
  'opt-out',
  'oblivion::ar',
] as const
export const SCOPES = ['accounts', 'consent', 'peer', 'admin'] as const

export const id = matching('[0-9a-f]{64}', '64 hex digits', { 'x-input': 'id' })
export const ledgerHash = matching('[0-9A-F]{64}', '64 hex digits', { 'x-input': 'hex' })
export const publicKey = matching('(02|03|ED)[0-9A-F]{64}', 'a 33-byte public key in hex', { 'x-input': 'publicKey' })
export const address = matching('r[1-9A-HJ-NP-Za-km-z]{24,34}', 'an XRP Ledger address', { 'x-input': 'address' })
export const anyAddress = matching('[rXT][1-9A-HJ-NP-Za-km-z]{24,47}', 'an XRP Ledger address or X-address', {
  'x-input': 'text',
})
export const hex = (maxLength: number): Schema<string> =>
  matching('([0-9A-F]{2})*', 'whole bytes in hex', { maxLength, 'x-input': 'hex' })

export const units = matching('[1-9][0-9]{0,14}|1000000000000000', 'a whole number from 1 to 10^15', {
  'x-input': 'amount',
})
export const drops = matching('[1-9][0-9]{0,16}|100000000000000000', 'a whole number of drops from 1 to 10^17', {
  'x-input': 'amount',
})
export const balance = matching('0|[1-9][0-9]*', 'a whole number', { 'x-input': 'amount' })
export const decimal = matching('[0-9]{1,20}(\\.[0-9]{1,20})?', 'a decimal number such as "12.50"', {
  'x-input': 'decimal',
})
export const currency = matching('[A-Z]{3}', 'a three-letter currency code', { 'x-input': 'upperCase' })

export const issuedCode = matching('[A-Za-z0-9]{3,20}|[0-9A-Fa-f]{40}', 'a currency code')
export const feePercent: Schema<number> = { type: 'number', minimum: 0, maximum: 50 }
export const time = annotate(integer(), { 'x-input': 'time', description: 'Unix milliseconds.' })
/** It may also be given in ISO 8601. As the end of a range, a date alone takes in its day. */
export const moment = annotate(time, { 'x-input': 'moment' })
export const lastMoment = annotate(time, { 'x-input': 'lastMoment' })
export const formula = string({
  maxLength: 512,
  'x-input': 'formula',
  description: '`fee`, or a price list such as `opt-in=100,opt-out=20`.',
})
export const event = annotate(choice(EVENTS), { 'x-input': 'event' })
export const accountId = matching('[A-Za-z0-9._~-]{1,128}', '1 to 128 of A-Z a-z 0-9 . _ ~ -', { 'x-input': 'text' })

export const nextCursor: Schema<string | null> = { type: ['string', 'null'], description: 'Null on the last page.' }

export const byEvent = <T>(value: Schema<T>): Schema<Partial<Record<ConsentEvent, T>>> =>
  object({}, Object.fromEntries(EVENTS.map(name => [name, value])))

export type ConsentEvent = Infer<typeof event>
export type Scope = (typeof SCOPES)[number]
