import { addressOf } from '../../protocol/address.js'
import { Refusal } from '../../protocol/refusal.js'
import type { Ledger } from './ledger.js'
import { accountState, hasFlag, type AccountRoot } from './queries.js'

/** Whether the ledger takes a key's signature for an address. One that is not funded yet has only its master key. */
export function maySign(publicKey: string, address: string, account: AccountRoot | undefined): boolean {
  const signer = addressOf(publicKey)
  return signer === address ? !account || !hasFlag(account, 'disableMaster') : signer === account?.RegularKey
}

export function checkAuthority(publicKey: string, address: string, account: AccountRoot | undefined): void {
  if (!maySign(publicKey, address, account)) {
    const cause =
      addressOf(publicKey) === address ? `The master key of ${address} is disabled` : `That is not a key of ${address}`
    throw new Refusal(
      'key_not_authorized',
      `${cause}. Use its regular key, with x-account-address. Multi-signing is not supported.`,
    )
  }
}

/** For a request that has proved its key: another key than the address's own must be its regular key now. */
export async function checkRegularKey(ledger: Ledger, publicKey: string, address: string): Promise<void> {
  if (addressOf(publicKey) !== address)
    checkAuthority(publicKey, address, await ledger.use(server => accountState(server, address)))
}
