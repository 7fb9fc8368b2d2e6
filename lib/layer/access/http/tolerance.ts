import { distance } from 'fastest-levenshtein'
import { isValidClassicAddress } from 'ripple-address-codec'
import type { InputKind, Schema } from '../../../../schemas/schema.js'
import { NOT_A_DATE, restOfDay, timeOf } from '../../protocol/dates.js'
import { canonicalFormula, parseEvent } from '../../protocol/formula.js'
import { cleanHex, parsePublicKey, refuseSecret } from '../../protocol/public-key.js'
import { BadValue } from '../../protocol/refusal.js'

/** 1973 in milliseconds, and the year 5138 in seconds. */
const EARLIEST_MILLISECONDS = 1e11

type Cleaner = (value: unknown) => unknown
const ofText =
  (clean: (text: string) => unknown): Cleaner =>
  value =>
    typeof value === 'string' ? clean(value) : value

function digitsOf(value: unknown): string {
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    throw new BadValue('is too large to be safe as a JSON number. Send it as a string of digits')
  }
  const text = typeof value === 'string' || typeof value === 'number' ? String(value).trim() : ''
  if (/^\d+$/.test(text)) return text.replace(/^0+(?=\d)/, '')
  if (/^[-−(]\s*[\d.]/.test(text)) throw new BadValue('must not be negative')
  if (/^\d{1,3}([,_'’\s]\d{2,3})+(\.\d+)?$|^\d{1,3}(\.\d{3}){2,}$/.test(text))
    throw new BadValue('has grouped digits. Leave out the separators')
  if (/^\d*[.,]\d+(e-\d+)?$|^\d+e-\d+$/.test(text))
    throw new BadValue('is fractional, or has grouped digits. It must be a whole number')
  throw new BadValue('must be a whole number')
}

function integerOf(value: unknown): number {
  const integer = Number(digitsOf(value))
  if (!Number.isSafeInteger(integer)) throw new BadValue('is too large to be a safe integer')
  return integer
}

function millisecondsOf(value: unknown): number {
  const time = integerOf(value)
  if (time > 0 && time < EARLIEST_MILLISECONDS) throw new BadValue('looks like seconds. Send Unix milliseconds')
  return time
}

function momentOf(value: unknown): number {
  const text = String(value).trim()
  if (/^\d+$/.test(text)) return millisecondsOf(text)
  const time = /^\d{4}-\d\d-\d\d/.test(text) ? timeOf(text) : undefined
  if (time === undefined) throw new BadValue(NOT_A_DATE)
  return time
}

/** An account's key may be any text until money is tied to it, but never a secret. */
function masterKeyOf(text: string): string {
  refuseSecret(text)
  try {
    return parsePublicKey(text)
  } catch {
    return text
  }
}

const CLEANERS: Record<InputKind, Cleaner> = {
  id: ofText(text => cleanHex(text).toLowerCase()),
  hex: ofText(cleanHex),
  publicKey: ofText(parsePublicKey),
  masterKey: ofText(masterKeyOf),
  address: ofText(text => {
    if (!isValidClassicAddress(text.trim())) throw new BadValue('must be an XRP Ledger address with a right checksum')
    return text.trim()
  }),
  formula: ofText(canonicalFormula),
  event: ofText(parseEvent),
  upperCase: ofText(text => (/^\s*[a-z]{2,3}\s*$/i.test(text) ? text.trim().toUpperCase() : text)),
  text: ofText(text => text.trim()),
  boolean: ofText(text => (/^(true|false)$/i.test(text) ? text.toLowerCase() === 'true' : text)),
  amount: digitsOf,
  integer: integerOf,
  decimal(value) {
    // Up to 15 digits survive a JSON number exactly.
    const text = typeof value === 'number' && String(value).replace('.', '').length <= 15 ? String(value) : value
    if (typeof text !== 'string') throw new BadValue('must be a decimal number in a string, such as "12.50"')
    if (text.trim().startsWith('-')) throw new BadValue('must not be negative')
    if (/\d[,_'’\s]\d/.test(text)) throw new BadValue('has a comma or grouped digits. Write it like "1234.50"')
    return text.trim()
  },
  time: millisecondsOf,
  moment: momentOf,
  lastMoment: value => momentOf(value) + restOfDay(String(value)),
}

export interface Problem {
  path: string
  message: string
}

export const childPath = (path: string, name: string | number): string => (path ? `${path}.${name}` : String(name))

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

const lettersOf = (name: string): string => name.toLowerCase().replace(/[^a-z0-9]/g, '')

/** Where unknown names are ignored, a misspelt one would silently give the default. */
function nearMisses(known: string[], given: string[], path: string): Problem[] {
  const unused = known.filter(name => !given.includes(name))
  return given.flatMap(name => {
    const isNear = (right: string): boolean => distance(lettersOf(name), lettersOf(right)) <= (right.length > 4 ? 2 : 1)
    const right = known.includes(name) || name.length > 40 ? undefined : unused.find(isNear)
    return right ? [{ path: childPath(path, name), message: `is not known here. The name is ${right}` }] : []
  })
}

/** Brings input as people send it to the clean form that its schema describes, and notes each value that has none. */
export function tolerate(schema: Schema, value: unknown, problems: Problem[], path = ''): unknown {
  const { properties, items } = schema
  if (properties && isObject(value)) {
    if (schema.additionalProperties === true)
      problems.push(...nearMisses(Object.keys(properties), Object.keys(value), path))
    const isKnown = (name: string): boolean => Object.hasOwn(properties, name)
    const isLeftOut = (name: string, field: unknown): boolean =>
      field === undefined || (field === null && !properties[name]?.type?.includes('null'))
    const present = Object.entries(value).filter(
      ([name, field]) => !isLeftOut(name, field) && (isKnown(name) || schema.additionalProperties === false),
    )
    return Object.fromEntries(
      present.map(([name, field]) => [
        name,
        isKnown(name) ? tolerate(properties[name] ?? {}, field, problems, childPath(path, name)) : field,
      ]),
    )
  }
  if (items) {
    const list: unknown = typeof value === 'string' ? value.split(',').filter(part => part.trim() !== '') : value
    return Array.isArray(list)
      ? list.map((item, index) => tolerate(items, item, problems, childPath(path, index)))
      : list
  }
  try {
    if (typeof value === 'string' && /\p{Surrogate}/u.test(value))
      throw new BadValue('is not valid text: it has half of a surrogate pair')
    return schema['x-input'] && value !== null ? CLEANERS[schema['x-input']](value) : value
  } catch (error) {
    if (!(error instanceof BadValue)) throw error
    problems.push({ path, message: error.message })
    return value
  }
}
