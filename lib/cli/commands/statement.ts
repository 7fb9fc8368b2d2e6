import type { Command } from 'commander'
import { parse as parseCsv } from 'csv-parse/sync'
import type { StatementOptions } from '../../client/statement.js'
import { DAY } from '../../layer/protocol/time.js'
import { apiOptions, withCredentials } from '../api.js'
import { action } from '../command.js'
import { parseId, parseKey, parseMoment } from '../options.js'
import { asParty, clientFrom, partyFrom, type PartyFlags } from '../party.js'

interface Flags extends PartyFlags, StatementOptions {
  publicKey?: string
}

/** A date without a time includes that day. */
const parseEnd = (text: string): number => parseMoment(text) + (/^\d{4}-\d\d-\d\d$/.test(text.trim()) ? DAY : 0)

export function addStatement(program: Command): void {
  const command = asParty(program.command('statement'))
    .description('print an emitter’s or a depositor’s transactions as CSV; the wallet’s seed comes from SAAAP_SEED')
    .option('--from <date>', 'the first day or moment, in ISO 8601; UTC unless it has an offset', parseMoment)
    .option('--to <date>', 'the last day, or the moment to end before', parseEnd)
    .option('--stake <id>', 'list what drew on this stake of yours instead', parseId)
    .option('--campaign <id>', 'list the awards of this campaign of yours instead', parseId)
    .option('--public-key <key>', 'any party’s key, with admin credentials', parseKey)

  action<Flags>(command, async flags => {
    if (flags.publicKey) withCredentials(apiOptions(flags))
    const client = await clientFrom(flags, flags.publicKey !== undefined)
    const csv = await client.statement(flags.publicKey ?? (await partyFrom(flags)), flags)
    return { data: parseCsv(csv, { columns: true }), text: csv.trimEnd() }
  })
}
