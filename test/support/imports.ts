import { Command } from 'commander'
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { addEvents } from '../../lib/cli/commands/events.js'
import { importEvents } from '../../lib/cli/import/import.js'
import { Transport } from '../../lib/client/transport.js'
import { tempFolder } from './harness.js'

/** Imports a file with the command's own flags. Returns the summary, with the lines of the refused rows' file. */
export async function importFile(transport, content, flags, { name = 'list.csv', ...options }) {
  const [folder, program] = [tempFolder(), new Command()]
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const file = join(folder, name)
  writeFileSync(file, content)
  addEvents(program)
  const [command] = program.commands[0].commands
  command
    .exitOverride()
    .configureOutput({ writeErr() {} })
    .parseOptions(flags)
  const { column: mapping = [], value: values, ...given } = command.opts()
  const summary = await importEvents({
    secret: 'pepper',
    ...options,
    ...given,
    file,
    mapping,
    values,
    refusedFile: `${file}.refused`,
    transport: new Transport(transport),
  })
  return {
    ...summary,
    refusals: summary.refusedFile ? readFileSync(summary.refusedFile, 'utf8').trim().split('\n').slice(1) : [],
  }
}
