import { Refusal } from './refusal.js'

export const SECOND = 1000
export const MINUTE = 60 * SECOND
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR

export const OFFER_LIFETIME = 5 * MINUTE
export const SHORTEST_TERM = 48 * HOUR
/** Ten years, with the three leap days that they can hold. */
const LONGEST_TERM = 3653 * DAY

export function checkFresh(timestamp: number, now: number): void {
  if (timestamp < now - 5 * MINUTE || timestamp > now + MINUTE) {
    throw new Refusal(
      'timestamp_out_of_range',
      `The timestamp must be at most 5 minutes old and 1 minute ahead. It is ${now} here.`,
    )
  }
}

export function checkDeadline(timestamp: number, deadline: number): void {
  if (deadline - timestamp < SHORTEST_TERM || deadline - timestamp > LONGEST_TERM) {
    throw new Refusal('deadline_out_of_range', 'The deadline must be 48 hours to 10 years after the timestamp.')
  }
}

export const sleep = (milliseconds: number): Promise<void> => new Promise(resolve => setTimeout(resolve, milliseconds))
