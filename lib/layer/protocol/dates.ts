import { invalidField } from './refusal.js'
import { DAY } from './time.js'

const ISO_8601 = /^(\d{4}(?:-\d\d){0,2})(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+ -]\d\d:?\d\d)?)?$/i

export const NOT_A_DATE = 'must be a date from 1970 on, such as 2026-03-01T12:00:00Z, or Unix milliseconds'

/** ISO 8601, in UTC unless it has an offset, or Unix milliseconds. Nothing for any other text. */
export function timeOf(text: string): number | undefined {
  if (/^\d{12,14}$/.test(text)) return Number(text)
  const [, date = '', clock, zone = 'Z'] = ISO_8601.exec(text) ?? []
  const day = `${date}-01-01`.slice(0, 10)
  // A `+` in a URL often arrives as a space.
  const time = Date.parse(`${day}T${clock ?? '00:00'}${zone.toUpperCase().replace(' ', '+')}`)
  // Date.parse would take 30 February for a day in March.
  return time >= 0 && new Date(day).toISOString().startsWith(day) ? time : undefined
}

export function parseTime(text: string, name: string): number {
  const time = timeOf(text)
  if (time === undefined) throw invalidField(name, NOT_A_DATE)
  return time
}

/** How long the end of a range goes on after its time: a date alone takes in its day. */
export const restOfDay = (text: string): number => (/^\d{4}-\d\d-\d\d$/.test(text.trim()) ? DAY : 0)
