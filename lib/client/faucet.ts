import { isValidClassicAddress } from 'ripple-address-codec'
import { deriveKeypair } from 'ripple-keypairs'
import { signLedgerTransaction } from '../layer/protocol/blob.js'
import { networkField } from '../layer/protocol/builders.js'
import { MINUTE, SECOND, sleep } from '../layer/protocol/time.js'
import { ArgumentError } from './arguments.js'
import { accountOn, ask } from './ledger.js'
import { signerFor } from './signers.js'

/** By network ID: Testnet's and Devnet's. */
export const FAUCETS: Record<number, string | undefined> = {
  1: 'https://faucet.altnet.rippletest.net/accounts',
  2: 'https://faucet.devnet.rippletest.net/accounts',
}

/** Of the account that holds all XRP on every stand-alone server. It is public. */
export const GENESIS_SEED = 'snoPBrXtMeMyMHUVTgbuqAfg1SUTb'

export interface FaucetOptions {
  /** A server of the local cloud, of Testnet or of Devnet. */
  ledgerUrl: string
  /** @default that network's own */
  faucetUrl?: string
}

export async function askFaucet(url: string, destination: string): Promise<void> {
  const init = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ destination }),
  }
  const { ok, status } = await fetch(url, { ...init, signal: AbortSignal.timeout(20 * SECOND) })
  if (!ok) throw new Error(`The faucet answered ${status}.`)
}

async function payFromGenesis(url: string, Destination: string, networkId: number): Promise<void> {
  const genesis = signerFor(deriveKeypair(GENESIS_SEED))
  // Others may be using the same account.
  for (let tries = 0; ; tries++) {
    const { Sequence } = (await accountOn(url, genesis.address, { ledger_index: 'current' })) ?? {}
    const payment = {
      TransactionType: 'Payment',
      Account: genesis.address,
      Destination,
      DestinationTag: 0,
      Amount: '1000000000',
      Fee: '10',
      Sequence,
    }
    const { blob } = await signLedgerTransaction({ ...payment, ...networkField(networkId) }, genesis)
    const { engine_result } = await ask<{ engine_result: string }>(url, 'submit', { tx_blob: blob })
    if (engine_result === 'tesSUCCESS') return void (await ask(url, 'ledger_accept'))
    if (engine_result !== 'tefPAST_SEQ' || tries === 20) throw new Error(`The ledger answered ${engine_result}.`)
  }
}

/** Gives an address test XRP, and waits until the ledger shows it. Returns its balance in drops. */
export async function faucet(
  address: string,
  { ledgerUrl, faucetUrl }: FaucetOptions,
): Promise<{ address: string; drops: string }> {
  if (typeof address !== 'string' || !isValidClassicAddress(address))
    throw new ArgumentError('That is not a ledger address. One starts with r.')
  const balance = async (): Promise<string> =>
    (await accountOn(ledgerUrl, address, { ledger_index: 'validated' }))?.Balance ?? '0'
  const [before, { info }] = await Promise.all([
    balance(),
    ask<{ info?: { network_id?: number } }>(ledgerUrl, 'server_info'),
  ])
  const url = faucetUrl ?? FAUCETS[info?.network_id ?? 0]
  if (url) await askFaucet(url, address)
  else if (['127.0.0.1', 'localhost'].includes(new URL(ledgerUrl).hostname))
    await payFromGenesis(ledgerUrl, address, info?.network_id ?? 0)
  else throw new Error('Only Testnet, Devnet and the local cloud have a faucet.')
  for (const giveUpAt = Date.now() + MINUTE; Date.now() < giveUpAt; await sleep(300)) {
    const drops = await balance()
    if (BigInt(drops) > BigInt(before)) return { address, drops }
  }
  throw new Error('The faucet took the request, but its XRP has not come within a minute.')
}
