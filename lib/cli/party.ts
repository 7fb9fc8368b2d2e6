import { Option, type Command } from 'commander'
import { deriveKeypair } from 'ripple-keypairs'
import type { Metadata } from '../../schemas/resources.js'
import { SaaapClient } from '../client/client.js'
import { kmsSigner, type Party } from '../client/signers.js'
import { Transport } from '../client/transport.js'
import { apiOptions, overApi, type ApiTarget } from './api.js'
import { action, type Result } from './command.js'
import { parseKey } from './options.js'

export interface PartyFlags extends ApiTarget {
  kmsKey?: string
  address?: string
  brokerKey?: string
}

/** Adds the options of a command that acts for a depositor or an emitter. Its seed comes from SAAAP_SEED. */
export const asParty = (command: Command): Command =>
  overApi(command)
    .option('--kms-key <arn>', 'a KMS key, in place of the seed in SAAAP_SEED')
    .option('--address <address>', 'the ledger account, if the key is its regular key')
    .addOption(
      new Option('--broker-key <key>', 'the broker’s offer key, as its operator gave it to you')
        .env('SAAAP_BROKER_KEY')
        .argParser(parseKey),
    )

export async function partyFrom({ kmsKey, address }: PartyFlags): Promise<Party> {
  if (kmsKey) return { ...(await kmsSigner(kmsKey)), address }
  try {
    return { ...deriveKeypair(process.env.SAAAP_SEED?.trim() ?? ''), address }
  } catch {
    throw new Error('Set SAAAP_SEED to the wallet’s seed, or give --kms-key.')
  }
}

/** @param signsNothing Then the server may name its key. A signature for a key that it names could be used at another broker. */
export async function clientFrom(flags: PartyFlags, signsNothing = false): Promise<SaaapClient> {
  const options = apiOptions(flags)
  if (!flags.brokerKey && !flags.dataDir && !signsNothing)
    throw new Error('Give the broker’s offer key with --broker-key.')
  const brokerKey = flags.brokerKey ?? (await new Transport(options).call<Metadata>('GET', '/metadata')).body.publicKey
  return new SaaapClient({ ...options, brokerKey })
}

/** A command that a party runs. */
export function partyAction<Flags>(
  command: Command,
  run: (client: SaaapClient, party: Party, flags: Flags, ...args: string[]) => Promise<Result>,
): void {
  action<Flags & PartyFlags>(asParty(command), async (flags, ...args) => {
    const party = await partyFrom(flags)
    return run(await clientFrom(flags), party, flags, ...args)
  })
}
