import { Refusal } from '../../protocol/refusal.js'
import { expected } from '../../protocol/rpc.js'
import { movesOnLedger, XRP, type Movement } from '../../protocol/transaction.js'
import { accountState, hasFlag, unitsHeld, type AccountState } from './queries.js'
import type { Server } from './server.js'

export const notFunded = (address: string): Refusal =>
  new Refusal('address_not_funded', `${address} does not exist on the ledger. Send it XRP for the reserve.`)

/** Why the ledger would turn a movement away, if it would. Asking costs no fee. */
export async function obstacleTo(
  server: Server,
  { from, to, asset, tag }: Omit<Movement, 'amount'>,
  reading?: Promise<AccountState | undefined>,
): Promise<Refusal | undefined> {
  if (!movesOnLedger({ asset })) return undefined
  if (from === to) return new Refusal('own_address', 'That key is the broker’s own.')
  const [account, held] = await Promise.all([
    reading ?? accountState(server, to),
    asset === XRP ? 0n : unitsHeld(server, to, asset),
  ])
  if (!account) return notFunded(to)
  if (held === undefined)
    return new Refusal('not_opted_in', `${to} has not opted in. Submit an MPTokenAuthorize for the issuance ${asset}.`)
  if (hasFlag(account, 'requireDestTag') && tag === undefined) {
    const cure = asset === XRP ? 'Give an X-address with the tag, or clear RequireDestTag' : 'Clear RequireDestTag'
    return new Refusal(
      'destination_tag_required',
      `${to} requires a destination tag, and the broker sends none. ${cure}.`,
    )
  }
  if (!hasFlag(account, 'depositAuth')) return undefined
  const query = { source_account: from, destination_account: to, ledger_index: 'validated' }
  const { deposit_authorized } = await server.call<{ deposit_authorized: boolean }>('deposit_authorized', query)
  return expected(deposit_authorized, 'deposit_authorized')
    ? undefined
    : new Refusal('deposit_not_authorized', `${to} has DepositAuth on. Submit a DepositPreauth for ${from}.`)
}
