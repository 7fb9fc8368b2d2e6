import { Command, Option } from 'commander'
import { parse as parseCsv } from 'csv-parse/sync'
import { deriveKeypair } from 'ripple-keypairs'
import type { Metadata } from '../../../schemas/resources.js'
import { SaaapClient } from '../../client/client.js'
import { kmsSigner, type Party } from '../../client/signers.js'
import { Transport } from '../../client/transport.js'
import { DAY } from '../../layer/protocol/time.js'
import { apiOptions, overApi, withCredentials, type ApiTarget } from '../api.js'
import { action } from '../command.js'
import { parseId, parseKey, parseMoment } from '../options.js'

interface Flags extends ApiTarget {
  from?: number
  to?: number
  stake?: string
  publicKey?: string
  kmsKey?: string
  address?: string
  brokerKey?: string
}

/** A date without a time includes that day. */
const parseEnd = (text: string): number => parseMoment(text) + (/^\d{4}-\d\d-\d\d$/.test(text.trim()) ? DAY : 0)

async function partyFrom({ kmsKey, address }: Flags): Promise<Party> {
  if (kmsKey) return { ...(await kmsSigner(kmsKey)), address }
  try {
    return { ...deriveKeypair(process.env.SAAAP_SEED?.trim() ?? ''), address }
  } catch {
    throw new Error(
      'Set SAAAP_SEED to the wallet’s seed, or give --kms-key. With admin credentials, give --public-key.',
    )
  }
}

export function addStatement(program: Command): void {
  const command = overApi(program.command('statement'))
    .description('print an emitter’s or a depositor’s transactions as CSV; the wallet’s seed comes from SAAAP_SEED')
    .option('--from <date>', 'the first day or moment, in ISO 8601; UTC unless it has an offset', parseMoment)
    .option('--to <date>', 'the last day, or the moment to end before', parseEnd)
    .option('--stake <id>', 'list what drew on this stake of yours instead', parseId)
    .option('--kms-key <arn>', 'a KMS key, in place of a seed')
    .option('--address <address>', 'the ledger account, if the key is its regular key')
    .option('--public-key <key>', 'any party’s key, with admin credentials', parseKey)
    .addOption(
      new Option('--broker-key <key>', 'the broker’s offer key, as its operator gave it to you')
        .env('SAAAP_BROKER_KEY')
        .argParser(parseKey),
    )
  action<Flags>(command, async flags => {
    const options = flags.publicKey ? withCredentials(apiOptions(flags)) : apiOptions(flags)
    // A proof made for a key that the server names could be used at another broker.
    if (!flags.brokerKey && !flags.publicKey && !flags.dataDir)
      throw new Error('Give the broker’s offer key with --broker-key.')
    const brokerKey =
      flags.brokerKey ?? (await new Transport(options).call<Metadata>('GET', '/metadata')).body.publicKey
    const csv = await new SaaapClient({ ...options, brokerKey }).statement(
      flags.publicKey ?? (await partyFrom(flags)),
      flags,
    )
    return { data: parseCsv(csv, { columns: true }), text: csv.trimEnd() }
  })
}
