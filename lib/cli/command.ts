import { Option, type Command } from 'commander'
import { createInterface } from 'node:readline/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Target } from './target.js'

export interface Result {
  /** Printed with `--json`. */
  data: unknown
  /** Printed without it. @default the data, a field to a line */
  text?: string
  /** Makes the exit code 1. */
  failed?: boolean
}

const valueText = (value: unknown): string =>
  typeof value === 'object' && value !== null ? JSON.stringify(value) : String(value ?? '').replace(/\p{Cc}/gu, '?')

export function fields(data: object): string {
  const entries = Object.entries(data).filter(([, value]) => value !== undefined)
  const width = Math.max(...entries.map(([name]) => name.length))
  return entries.map(([name, value]) => `${name.padEnd(width)}  ${valueText(value)}`).join('\n')
}

export function table(rows: unknown[][]): string {
  const cells = rows.map(row => row.map(valueText))
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0),
  )
  const padded = cells.map(row => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)))
  return padded.map(row => row.join('  ').trimEnd()).join('\n')
}

/** Rows as a table with a count, or as JSON. */
export function listing(rows: Record<string, unknown>[], none: string): Result {
  const columns = [...new Set(rows.flatMap(row => Object.keys(row)))]
  const text = `${table([columns, ...rows.map(row => columns.map(column => row[column]))])}\n\n${rows.length} in all.`
  return { data: rows, text: rows.length > 0 ? text : none }
}

/** Adds the options that say which deployment a command is for. */
export const targeted = (command: Command): Command =>
  command
    .addOption(new Option('--stack <name>', 'the deployed stack (default: SaaapBroker)').env('SAAAP_STACK'))
    .option('--data-dir <folder>', 'the data folder of a running local server, in place of a stack')

/** A key typed in the wrong place looks like an ID or a file's name, and must not come back in an error. */
export function withoutArguments(message: string): string {
  const mayBeSecret = (value: string): boolean =>
    /^(s\w{28,30}|(0x)?[0-9a-f]{32,})$/i.test(value) || value.split(' ').length >= 8
  const values = process.argv.slice(2).map(argument => argument.replace(/^--[\w-]+=/, '').trim())
  return values
    .filter(mayBeSecret)
    .reduce((text, value) => text.replace(new RegExp(value.replace(/\W/g, '\\$&'), 'gi'), '[hidden]'), message)
}

/** Gives a command `--json`, and one way to print results and errors. Progress goes to standard error. */
export function action<Options = object>(
  command: Command,
  run: (options: Options & Target, ...args: string[]) => Promise<Result>,
): void {
  command.option('--json', 'print the result as JSON').action(async () => {
    const options = command.opts<Options & Target & { json?: boolean }>()
    const { data, text, failed } = await run(options, ...(command.processedArgs as string[])).catch(
      (error: Error): Result => {
        const message = withoutArguments(error.message)
        console.error(message)
        return { data: { error: message }, text: '', failed: true }
      },
    )
    const output = options.json ? JSON.stringify(data, null, 2) : (text ?? fields(data as object))
    if (output) console.log(output)
    if (failed) process.exitCode = 1
  })
}

export async function confirm(question: string): Promise<void> {
  process.stderr.write(`${question} Type yes to go on: `)
  for await (const answer of createInterface({ input: process.stdin })) {
    if (/^y(es)?$/i.test(answer.trim())) return void process.stdin.destroy()
    break
  }
  process.stdin.destroy()
  throw new Error('Nothing was done.')
}

/** Repeats a step until it gives a result, and shows each new progress message. */
export async function waitFor<T>(
  timeoutSeconds: number,
  step: (progress: (message: string) => void) => Promise<T | undefined>,
): Promise<T> {
  let shown = ''
  for (const giveUpAt = Date.now() + timeoutSeconds * 1000; Date.now() < giveUpAt; await sleep(1000)) {
    const result = await step(message => message !== shown && console.error((shown = message)))
    if (result !== undefined) return result
  }
  throw new Error(`Still not done after ${timeoutSeconds} s, and it may yet happen. ${shown}`)
}
