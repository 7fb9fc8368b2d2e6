import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { SaaapClient } from '../../client/client.js'
import { SHOP, SITES } from './shop.js'
import { demoWallet } from './wallets.js'

/** Follows the links that the demo's own customers have been sent, so that they get their notices. True once all have. */
export async function confirmDemoAddresses(client: SaaapClient, dataDir: string): Promise<boolean> {
  const file = join(dataDir, 'mail.jsonl')
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : []
  const customers = await Promise.all([SHOP, ...SITES].map(name => client.customer(demoWallet(name))))
  const unconfirmed = customers.filter(({ emailConfirmed }) => !emailConfirmed)
  for (const { accountId } of unconfirmed) {
    const token = lines.flatMap(line => new RegExp(`#confirm=(${accountId}\\w+)`).exec(line)?.[1] ?? []).at(-1)
    // A link from an earlier start may have expired.
    if (token) await client.confirmEmail(token).catch(() => undefined)
  }
  return unconfirmed.length === 0
}
