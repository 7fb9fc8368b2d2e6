import { EVENTS, type ConsentEvent } from '../../../schemas/values.js'
import { least } from './amounts.js'
import { BadValue } from './refusal.js'

export const FEE_FORMULA = 'fee'
export const MAX_UNITS = 10n ** 15n

export function parseEvent(text: string): ConsentEvent {
  const event = EVENTS.find(known => known === text.trim())
  if (event) return event
  // Only what is shaped like an event is echoed: anything else could be a misplaced secret.
  const shown = /^[a-z :_-]{1,28}$/i.test(text) ? ` "${text.trim()}"` : ''
  throw new BadValue(`names an unknown event${shown}; the events are ${EVENTS.join(', ')}`)
}

export function parsePrices(formula: string): Map<ConsentEvent, bigint> {
  const prices = new Map<ConsentEvent, bigint>()
  for (const entry of formula.split(',')) {
    const [name = '', price, ...rest] = entry.split('=').map(part => part.trim())
    if (price === undefined || rest.length > 0)
      throw new BadValue('must be "fee", or a price list such as "opt-in=100,opt-out=20"')
    const event = parseEvent(name)
    if (prices.has(event)) throw new BadValue(`prices ${event} twice`)
    if (!/^\d{1,16}$/.test(price) || BigInt(price) < 1n || BigInt(price) > MAX_UNITS) {
      throw new BadValue(`must price ${event} at a whole number from 1 to 10^15`)
    }
    prices.set(event, BigInt(price))
  }
  return prices
}

/** The form that is stored, signed and compared: events in their fixed order, no spaces. */
export function canonicalFormula(formula: string): string {
  if (formula.trim() === FEE_FORMULA) return FEE_FORMULA
  const prices = parsePrices(formula)
  return EVENTS.filter(event => prices.has(event))
    .map(event => `${event}=${prices.get(event)}`)
    .join(',')
}

export const priceOf = (formula: string, event: ConsentEvent): bigint | undefined =>
  formula === FEE_FORMULA ? undefined : parsePrices(formula).get(event)

/** A campaign that pays for no sign-ups has its cheapest event stand in. */
export const signUpPriceOf = (formula: string): bigint =>
  priceOf(formula, 'opt-in') ?? least([...parsePrices(formula).values()])

/** An offer is shown while its budget pays for so many. */
export const LEAST_SIGN_UPS = 10n
