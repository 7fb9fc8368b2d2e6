import { InvalidArgumentError } from 'commander'
import { EVENTS } from '../../../schemas/values.js'
import { FIELDS, kindOfName, meaningOf, plain, plainValue, type Meaning, type Status } from './names.js'

/** What the flags say about a file. */
export interface Reading {
  /** `--column`: a meaning, and the heading of its column. */
  mapping: [Meaning, heading: string][]
  /** `--value`: a status, and a value that stands for it. */
  values?: [Status, value: string][]
  where?: [heading: string, value: string][]
  /** `--ignore`: the headings of columns that say nothing about this consent. */
  ignore?: string[]
  /** `--rows`: the path of a JSON document's array. */
  rows?: string
}

const halves = (text: string): [string, string] | undefined =>
  /^([^=]+)=(.*)$/s.exec(text)?.slice(1) as [string, string]

export function parseMapping(text: string, earlier: Reading['mapping'] = []): Reading['mapping'] {
  const [name = '', heading = ''] = halves(text) ?? []
  const meaning = plain(name) === 'status' ? 'event' : meaningOf(name)
  if (!meaning || !plain(heading))
    throw new InvalidArgumentError(
      `It must be NAME=HEADING, where NAME is one of ${[...FIELDS, 'status', ...EVENTS].join(', ')}.`,
    )
  return [...earlier, [meaning, heading]]
}

export function parseValue(text: string, earlier: Reading['values'] = []): Reading['values'] {
  const [name = '', value = ''] = halves(text) ?? []
  const status = plain(name) === 'none' ? 'none' : kindOfName(name)
  if (!status)
    throw new InvalidArgumentError(`It must be KIND=VALUE, where KIND is one of ${[...EVENTS, 'none'].join(', ')}.`)
  if (earlier.some(([other, known]) => other !== status && plainValue(known) === plainValue(value)))
    throw new InvalidArgumentError('That value stands for another kind already.')
  return [...earlier, [status, value]]
}

export function parseWhere(text: string, earlier: Reading['where'] = []): Reading['where'] {
  const condition = halves(text)
  if (!condition) throw new InvalidArgumentError('It must be COLUMN=VALUE.')
  return [...earlier, condition]
}
