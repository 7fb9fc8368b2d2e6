import { parse } from 'csv-parse'
import { parse as parseAtOnce } from 'csv-parse/sync'
import { pipeline, Readable } from 'node:stream'
import { columnsOf, plain, type Columns, type Field, type Mapping } from './columns.js'
import { linesOf, MAX_ROW } from './text.js'

/** One event as the file has it. */
export type Cells = Partial<Record<Field, string>>

/** A row's events, or why it cannot be read. */
export type Row = { line: number } & ({ events: Cells[] } | { problem: string })

export interface Source {
  file: string
  mapping: Mapping
}

const DELIMITERS = [',', ';', '\t', '|']
const MAX_TITLE_LINES = 50
const TOLERANT = { relax_quotes: true, relax_column_count: true }
const ADVICE = 'Name the columns with --column, such as --column consent="Email Address" --column opt-in=CONFIRM_TIME.'

function eventsIn(values: string[], { fields, dates }: Columns): Cells[] {
  const cells: Cells = {}
  for (const [field, index] of Object.entries(fields)) cells[field as Field] = values[index]?.trim()
  if (dates.length === 0) return [cells]
  // One reference cannot serve a person's several events.
  return dates
    .map(([event, index]) => ({ ...cells, reference: undefined, event, timestamp: values[index]?.trim() }))
    .filter(({ timestamp }) => timestamp)
}

function jsonRow(text: string, line: number, mapping: Mapping): Row {
  try {
    const object = Object(JSON.parse(text)) as Record<string, unknown>
    const missing = Object.fromEntries(
      mapping
        .filter(([, heading]) => !Object.keys(object).some(key => plain(key) === plain(heading)))
        .map(([, heading]) => [heading, '']),
    )
    const entries = Object.entries({ ...object, ...missing })
    const columns = columnsOf(
      entries.map(([name]) => name),
      mapping,
    )
    if (typeof columns === 'string') return { line, problem: `The line has ${columns.replace('column', 'field')}.` }
    // A number past 2^53 has lost digits, and an object is no value.
    const isPlain = (value: unknown): boolean =>
      typeof value === 'string' || (typeof value === 'number' && Math.abs(value) < 2 ** 53)
    return {
      line,
      events: eventsIn(
        entries.map(([, value]) => (isPlain(value) ? String(value) : '')),
        columns,
      ),
    }
  } catch {
    return { line, problem: 'The line is not JSON.' }
  }
}

async function* jsonRows({ file, mapping }: Source): AsyncGenerator<Row> {
  let line = 0
  for await (const lines of linesOf(file)) {
    for (const text of lines) {
      line++
      if (text.trim()) yield jsonRow(text, line, mapping)
    }
  }
}

interface Header {
  line: number
  delimiter: string
  headings: string[]
  columns: Columns
}

function split(text: string, delimiter: string): string[] {
  try {
    return (parseAtOnce(text, { ...TOLERANT, ltrim: delimiter !== '\t', delimiter }) as string[][])[0] ?? []
  } catch {
    return []
  }
}

/** The first line that has the needed headings. What stands above it is a title. */
function findHeader(lines: string[], mapping: Mapping): Header {
  const candidates = lines.flatMap((text, index) =>
    DELIMITERS.map(delimiter => {
      const headings = split(text, delimiter)
      return { line: index + 1, delimiter, headings, columns: columnsOf(headings, mapping) }
    }),
  )
  const header = candidates.find((candidate): candidate is Header => typeof candidate.columns !== 'string')
  if (header) return header
  const filled = ({ headings }: { headings: string[] }): number => headings.filter(Boolean).length
  const [likeliest] = candidates.toSorted((a, b) => filled(b) - filled(a))
  throw new Error(
    likeliest && filled(likeliest) > 0
      ? `The header, which seems to be line ${likeliest.line}, has ${String(likeliest.columns)}. ${ADVICE}`
      : 'The file is empty.',
  )
}

async function* textAfter({ file }: Source, skipped: number): AsyncGenerator<string> {
  for await (const lines of linesOf(file)) {
    if (lines.length > skipped) yield `${lines.slice(skipped).join('\n')}\n`
    skipped = Math.max(0, skipped - lines.length)
  }
}

async function* csvRows(source: Source, { line, delimiter, headings, columns }: Header): AsyncGenerator<Row> {
  const parser = parse({
    ...TOLERANT,
    ltrim: delimiter !== '\t',
    delimiter,
    record_delimiter: '\n',
    max_record_size: MAX_ROW,
  })
  let next = line + 1
  try {
    for await (const values of pipeline(
      Readable.from(textAfter(source, line)),
      parser,
      () => undefined,
    ) as AsyncIterable<string[]>) {
      const line = next
      next += values.join('').split('\n').length
      if (values.every(value => !value.trim()) || values.every((value, index) => value === headings[index])) continue
      const isTooLong = values.slice(headings.length).some(value => value.trim())
      yield isTooLong
        ? { line, problem: 'The row has more cells than the header.' }
        : { line, events: eventsIn(values, columns) }
    }
  } catch (error) {
    if (!(error as { code?: string }).code?.startsWith('CSV_')) throw error
    throw new Error(`The file cannot be read from about line ${next} on: a quote there is not closed.`)
  }
}

export async function* rowsOf(source: Source): AsyncGenerator<Row> {
  const head: string[] = []
  for await (const lines of linesOf(source.file))
    if (head.push(...lines.slice(0, MAX_TITLE_LINES)) >= MAX_TITLE_LINES) break
  const start = head.join('').trimStart()
  if (/^\[\s*\{/.test(start))
    throw new Error(
      'That is a JSON array. Give NDJSON: one object on each line, with no brackets or commas around them.',
    )
  const isJson = start.startsWith('{') || head.some(line => /^\s*\{\s*"\w/.test(line))
  yield* isJson ? jsonRows(source) : csvRows(source, findHeader(head.slice(0, MAX_TITLE_LINES), source.mapping))
}
