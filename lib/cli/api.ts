import { Command, Option } from 'commander'
import { join } from 'node:path'
import type { TransportOptions } from '../client/transport.js'
import type { Credentials } from '../layer/access/clients/authenticate.js'
import { readJson } from '../local/files.js'

export interface ApiTarget {
  url?: string
  dataDir?: string
}

/** Adds the options of a command that is a client of the API, and needs no access to AWS. */
export const overApi = (command: Command): Command =>
  command
    .addOption(
      new Option('--url <url>', 'the broker; credentials come from SAAAP_ACCESS_TOKEN and SAAAP_API_SECRET').env(
        'SAAAP_URL',
      ),
    )
    .option('--data-dir <folder>', 'the data folder of a running local server, in place of both')

export function apiOptions({ url, dataDir }: ApiTarget): TransportOptions {
  const local = readJson<Credentials & { url: string }>(dataDir && join(dataDir, 'local.json'))
  if (local) return { url: local.url, credentials: local }
  if (dataDir) throw new Error(`Nothing is running on ${dataDir}. Start it with "npm start" or "saaap serve".`)
  if (!url) throw new Error('Give the broker with --url, or a local server’s folder with --data-dir.')
  const { SAAAP_ACCESS_TOKEN: accessToken, SAAAP_API_SECRET: apiSecret } = process.env
  return { url, credentials: accessToken && apiSecret ? { accessToken, apiSecret } : undefined }
}

export function withCredentials(options: TransportOptions): TransportOptions {
  if (!options.credentials) throw new Error('Set SAAAP_ACCESS_TOKEN and SAAAP_API_SECRET.')
  return options
}
