import xrpl from 'xrpl'
import { setTimeout as sleep } from 'node:timers/promises'
import { GENESIS_SEED } from '../client/faucet.js'
import { rpc } from '../client/ledger.js'

export const genesisWallet = (): xrpl.Wallet => xrpl.Wallet.fromSeed(GENESIS_SEED, { algorithm: xrpl.ECDSA.secp256k1 })

export async function closeLedger(url: string): Promise<void> {
  const { error } = await rpc(url, 'ledger_accept')
  if (error) throw new Error(`${url} is no stand-alone ledger server: ledger_accept answered ${error}.`)
}

export async function networkIdOf(url: string): Promise<number> {
  return (await rpc<{ info: { network_id?: number } }>(url, 'server_info')).info?.network_id ?? 0
}

/** Signs and submits a transaction, closes ledgers until it is validated, and returns its hash. Throws unless it succeeds. */
export async function transact(url: string, wallet: xrpl.Wallet, fields: object): Promise<string> {
  const networkId = await networkIdOf(url)
  for (let tries = 0; ; tries++) {
    const { account_data } = await rpc<{ account_data: { Sequence: number } }>(url, 'account_info', {
      account: wallet.address,
      ledger_index: 'current',
    })
    const transaction = {
      Account: wallet.address,
      Fee: '10',
      Sequence: account_data?.Sequence,
      ...(networkId > 1024 && { NetworkID: networkId }),
      ...fields,
    }
    const { tx_blob, hash } = wallet.sign(transaction as xrpl.Transaction)
    const { engine_result, error } = await rpc<{ engine_result: string }>(url, 'submit', { tx_blob })
    // Another user of the same wallet took the sequence. This blob was sent once, so it is not the one that did.
    if (engine_result === 'tefPAST_SEQ' && tries < 50) continue
    if (engine_result !== 'tesSUCCESS') throw new Error(`The ledger answered ${engine_result ?? error}.`)
    await closeLedger(url)
    for (let waits = 0; waits < 100; waits++, await sleep(50)) {
      const { validated, meta } = await rpc<{ validated: boolean; meta: { TransactionResult: string } }>(url, 'tx', {
        transaction: hash,
      })
      if (validated && meta?.TransactionResult === 'tesSUCCESS') return hash
    }
    throw new Error(`${hash} did not succeed in a validated ledger.`)
  }
}

/** Creates an account from the genesis account's XRP, unless it exists. */
export async function fund(url: string, address: string, drops = '1000000000'): Promise<void> {
  const { error } = await rpc(url, 'account_info', { account: address, ledger_index: 'current' })
  if (error === 'actNotFound')
    await transact(url, genesisWallet(), { TransactionType: 'Payment', Destination: address, Amount: drops })
}
