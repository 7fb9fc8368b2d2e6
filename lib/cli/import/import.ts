import { stringify } from 'csv-stringify/sync'
import { existsSync, statSync, writeFileSync } from 'node:fs'
import type { ConsentRequest, EventResult } from '../../../schemas/consents.js'
import type { ConsentEvent } from '../../../schemas/values.js'
import { recordEvents, type RecordSummary } from '../../client/events.js'
import type { Transport } from '../../client/transport.js'
import type { Mapping } from './columns.js'
import { eventOf, type Defaults, type ImportedEvent } from './events.js'
import { rowsOf, type Cells, type Row, type Source } from './rows.js'
import { LineFile, Spool } from './spool.js'
import { NeedsFlag, orderProvedBy, TimeReader, type DateOrder } from './times.js'

export interface ImportOptions extends Defaults {
  file: string
  mapping: Mapping
  timeZone?: string
  dateOrder?: DateOrder
  refusedFile: string
  /** Without it, nothing is sent. */
  transport?: Transport
  onProgress?(done: number, total: number): void
}

export interface ImportSummary extends RecordSummary {
  rows: number
  /** The events that were read, by kind. */
  events: Partial<Record<ConsentEvent, number>>
  refusedFile?: string
  /** The opt-outs that take effect with nobody paid, counted by what is wrong with their emitter or campaign. */
  unpaidOptOuts?: Record<string, number>
}

/** The order that the file's own dates prove, if they prove just one. */
async function provedOrder(source: Source): Promise<DateOrder | undefined> {
  const proved = new Set<DateOrder | undefined>()
  for await (const row of rowsOf(source))
    for (const { timestamp = '' } of 'events' in row ? row.events : []) proved.add(orderProvedBy(timestamp))
  proved.delete(undefined)
  return proved.size === 1 ? [...proved][0] : undefined
}

class Import {
  private readonly summary: ImportSummary = { rows: 0, events: {}, recorded: 0, duplicate: 0, refused: 0 }
  private readonly refusals: LineFile
  private times: TimeReader

  constructor(
    private readonly options: ImportOptions,
    private readonly source: Source,
    private readonly spool: Spool,
  ) {
    this.refusals = new LineFile(options.refusedFile)
    this.times = new TimeReader(options.timeZone, options.dateOrder)
  }

  /** All of the file is read before anything is sent, so that a missing flag leaves nothing half done. */
  async run(): Promise<ImportSummary> {
    try {
      for await (const row of rowsOf(this.source)) await this.readRow(row)
      if (this.options.transport) await this.send(this.options.transport)
      return this.summary
    } finally {
      this.refusals.flush()
    }
  }

  private async readRow(row: Row): Promise<void> {
    const { line } = row
    this.summary.rows++
    if ('problem' in row) return this.refuse(line, 'unreadable', row.problem)
    for (const cells of row.events) {
      const event = await this.readEvent(cells).catch((error: Error) => {
        throw new Error(`Line ${line}: ${error.message} Nothing was sent.`)
      })
      if (typeof event === 'string') this.refuse(line, 'unreadable', event)
      else {
        const { fault, ...request } = event
        if (fault) this.warn(fault)
        this.spool.add({ line, event: request })
        this.summary.events[event.event] = (this.summary.events[event.event] ?? 0) + 1
      }
    }
  }

  private async readEvent(cells: Cells): Promise<ImportedEvent | string> {
    try {
      return eventOf(cells, this.times, this.options)
    } catch (error) {
      const order = error instanceof NeedsFlag && error.flag === '--date-order' && (await provedOrder(this.source))
      if (!order) throw error
      this.times = new TimeReader(this.options.timeZone, order)
      return eventOf(cells, this.times, this.options)
    }
  }

  private async send(transport: Transport): Promise<void> {
    const { summary, spool, options } = this
    const lines = new WeakMap<ConsentRequest, number>()
    const total = Object.values(summary.events).reduce((all, count) => all + count, 0)
    async function* events(): AsyncGenerator<ConsentRequest> {
      for await (const { line, event } of spool.inOrder()) {
        lines.set(event, line)
        yield event
      }
    }
    let done = 0
    const onResult = ({ status, code = '', message = '', warning }: EventResult, event: ConsentRequest): void => {
      if (status === 'refused') this.refuse(lines.get(event) ?? 0, code, `${event.event}: ${message}`)
      else summary[status]++
      if (warning) this.warn(warning.message)
      options.onProgress?.(++done, total)
    }
    await recordEvents(transport, events(), { onResult }).catch((error: Error) => {
      throw new Error(
        `Stopped after ${done} of ${total} events: ${error.message} Run it again; nothing is recorded twice.`,
      )
    })
  }

  private warn(cause: string): void {
    const counts = (this.summary.unpaidOptOuts ??= {})
    counts[cause] = (counts[cause] ?? 0) + 1
  }

  private refuse(line: number, code: string, message: string): void {
    if (this.summary.refused++ === 0) writeFileSync(this.refusals.path, 'line,code,message\n')
    this.summary.refusedFile = this.refusals.path
    this.refusals.add(stringify([[line, code, message]], { escape_formulas: true }))
  }
}

export async function importEvents(options: ImportOptions): Promise<ImportSummary> {
  const { file, mapping } = options
  if (!existsSync(file) || !statSync(file).isFile()) throw new Error(`${file} is not a file.`)
  const source = { file, mapping }
  const spool = new Spool()
  return new Import(options, source, spool).run().finally(() => spool.remove())
}
