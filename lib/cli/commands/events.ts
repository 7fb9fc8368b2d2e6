import { Command, Option } from 'commander'
import { resolve } from 'node:path'
import { EVENTS } from '../../../schemas/values.js'
import { Transport } from '../../client/transport.js'
import { apiOptions, overApi, withCredentials, type ApiTarget } from '../api.js'
import { action } from '../command.js'
import { parseMapping, type Mapping } from '../import/columns.js'
import { opaque } from '../import/events.js'
import { importEvents, type ImportSummary } from '../import/import.js'
import { parseZone, type DateOrder } from '../import/times.js'

interface Flags extends ApiTarget {
  campaign: string
  emitter?: string
  column?: Mapping
  timeZone?: string
  dateOrder?: DateOrder
  refused?: string
  dryRun?: boolean
}

const BAR_WIDTH = 30

/** A bar on a terminal, and a line for each tenth in a log. */
function progressBar(): (done: number, total: number) => void {
  const { isTTY } = process.stderr
  let shown = 0
  return (done, total) => {
    const step = Math.floor(((isTTY ? 200 : 10) * done) / total)
    if (step === shown) return
    shown = step
    const bar = `[${'#'.repeat((BAR_WIDTH * done) / total).padEnd(BAR_WIDTH, '-')}] ${done} of ${total}`
    process.stderr.write(isTTY ? `\r${bar}${done === total ? '\n' : ''}` : `${bar}\n`)
  }
}

function describe(
  { rows, events, recorded, duplicate, refused, refusedFile, unpaidOptOuts = {} }: ImportSummary,
  isDryRun?: boolean,
): string {
  const kinds = EVENTS.flatMap(kind => (events[kind] ? `${events[kind]} ${kind}` : [])).join(', ')
  return [
    `Read ${rows} rows: ${kinds || 'no events'}.`,
    isDryRun ? 'This was a dry run: nothing was sent.' : `Recorded ${recorded}; ${duplicate} were there already.`,
    ...Object.entries(unpaidOptOuts).map(([cause, count]) => `Nobody is paid for ${count} opt-outs: ${cause}`),
    ...(refused > 0 ? [`Refused ${refused}: see ${refusedFile} for their lines.`] : []),
  ].join('\n')
}

/** Asks for the campaign first, so that a wrong ID is one error and not one for each row. */
async function connectTo(flags: Flags, campaign: string): Promise<Transport> {
  const transport = new Transport({ ...withCredentials(apiOptions(flags)), retries: 7 })
  await transport.call('GET', '/campaigns', { query: { campaign }, authenticated: true })
  return transport
}

export function addEvents(program: Command): void {
  const command = overApi(program.command('events').description('work with consent events').command('import'))
    .description('record the events of a CSV or NDJSON file; safe to repeat. Exits with 1 if a row is refused')
    .argument('<file>', 'a row for each event, or a row for each person with a date for each kind')
    .requiredOption('--campaign <id>', 'the campaign that pays for them')
    .option('--emitter <accountId>', 'the account to be paid, for rows that name none')
    .option(
      '--column <name=heading>',
      'where a field is, or the date of a kind, such as opt-in=CONFIRM_TIME; may be repeated',
      parseMapping,
    )
    .option('--time-zone <zone>', 'for times without one, such as Europe/Paris', parseZone)
    .addOption(new Option('--date-order <order>', 'for dates such as 03/04/2026').choices(['dmy', 'mdy']))
    .option('--refused <file>', 'where to list refused rows (default: beside the file, as NAME.refused.csv)')
    .option('--dry-run', 'read and count, and send nothing')
    .addHelpText(
      'after',
      '\nIDs that are not 64 hex digits are made opaque with SAAAP_ID_SECRET before anything is sent.',
    )
  action<Flags>(command, async (flags, file = '') => {
    const secret = process.env.SAAAP_ID_SECRET
    const campaign = opaque(flags.campaign, secret)
    const refusedFile = flags.refused ?? `${file.replace(/\.\w+$/, '')}.refused.csv`
    if (resolve(refusedFile) === resolve(file)) throw new Error('--refused must not be the file itself.')
    const transport = flags.dryRun ? undefined : await connectTo(flags, campaign)
    const data = await importEvents({
      ...flags,
      file,
      campaign,
      secret,
      mapping: flags.column ?? [],
      refusedFile,
      transport,
      onProgress: progressBar(),
    })
    return { data, text: describe(data, flags.dryRun), failed: data.refused > 0 }
  })
}
