import { STATES, type Terms } from '../../../schemas/terms.js'
import { SECOND } from './time.js'

// A platform may report late. So a change for the worse applies only to events recorded after a notice, and each term
// that can change keeps its values over time.

/** A term's values, oldest first. Each holds for the events recorded from its time on. */
export type Schedule<T> = { value: T; from: number }[]

/** What a depositor has said about one emitter. */
export type Approval = 'approved' | 'removed' | 'unlisted'

export type ChangingTerms = Pick<Terms, 'emitters' | 'monthlyCap' | 'emitterCap' | 'state'>

export type Schedules = { [Field in keyof ChangingTerms]: Schedule<ChangingTerms[Field]> }

/** `approval` is one emitter's. */
export interface WorseChange {
  depositor: string
  field: keyof ChangingTerms | 'approval'
  value: string | null
  appliesAt: number
}

export const always = <T>(value: T): Schedule<T> => [{ value, from: 0 }]

export const valueAt = <T>(schedule: Schedule<T>, time: number): T =>
  schedule.findLast(({ from }) => from <= time)?.value as T

export const waitingChange = <T>(schedule: Schedule<T>, now: number): Schedule<T>[number] | undefined =>
  schedule.find(({ from }) => from > now)

export const termsAt = ({ emitters, monthlyCap, emitterCap, state }: Schedules, time: number): ChangingTerms => ({
  emitters: valueAt(emitters, time),
  monthlyCap: valueAt(monthlyCap, time),
  emitterCap: valueAt(emitterCap, time),
  state: valueAt(state, time),
})

const isLowerCap = (next: string | null, current: string | null): boolean =>
  next !== null && (current === null || BigInt(next) < BigInt(current))

/** Whether a value is worse for emitters than the one that holds. */
export const IS_WORSE: {
  [Field in keyof ChangingTerms]: (next: ChangingTerms[Field], current: ChangingTerms[Field]) => boolean
} = {
  emitters: next => next === 'approved',
  monthlyCap: isLowerCap,
  emitterCap: isLowerCap,
  state: (next, current) => STATES.indexOf(next) > STATES.indexOf(current),
}

export const CHANGING_FIELDS = Object.keys(IS_WORSE) as (keyof ChangingTerms)[]

export const isAdmitted = (emitters: ChangingTerms['emitters'], approval: Approval): boolean =>
  approval === 'approved' || (approval === 'unlisted' && emitters === 'anyone')

/** A new value replaces one that waits. Asking again for the one that waits does not start its notice anew. */
export function withValue<T>(
  schedule: Schedule<T>,
  value: T,
  { now, noticeSeconds }: { now: number; noticeSeconds: number },
  isWorse: (next: T, current: T) => boolean,
): Schedule<T> {
  if (value === waitingChange(schedule, now)?.value) return schedule
  const past = schedule.filter(({ from }) => from <= now)
  const current = valueAt(past, now)
  if (value === current) return past
  return [...past, { value, from: isWorse(value, current) ? now + noticeSeconds * SECOND : now }]
}

/** Drops the values that held only before a time. The oldest that stays then holds from the beginning. */
export function since<T>(schedule: Schedule<T>, time: number): Schedule<T> {
  return [...always(valueAt(schedule, time)), ...schedule.filter(({ from }) => from > time)]
}
