import { accountState, type AccountState } from '../../platform/ledger/queries.js'
import type { Server } from '../../platform/ledger/server.js'
import { Refusal } from '../../protocol/refusal.js'
import { allPages, ServerFault, TOO_MANY_PAGES } from '../../protocol/rpc.js'
import { classic, fromLedger } from './amounts.js'
import type { LedgerLine } from './mapping.js'
import { found } from './route.js'

export const MAX_PAGES = 25

export const existingAccount = async (server: Server, address: string): Promise<AccountState> =>
  found(await accountState(server, address), `The account ${address}`)

function listOf<T>(server: Server, method: string, field: string, account: AccountState, query: object): Promise<T[]> {
  const pinned = { ...query, account: account.Account, ledger_index: account.ledgerIndex }
  return allPages<T>(server.ask, method, field, pinned, MAX_PAGES).catch((error: unknown) => {
    if ((error as ServerFault).code !== TOO_MANY_PAGES) throw error
    throw new Refusal('range_too_large', 'That account owns too many ledger entries to list here.')
  })
}

/** A filter ignores case. */
export const isCurrency = (code: string, wanted = code): boolean => code.toUpperCase() === wanted.toUpperCase()

export const linesOf = (server: Server, account: AccountState, peer?: string): Promise<LedgerLine[]> =>
  listOf(server, 'account_lines', 'lines', account, { peer })

export async function balancesOf(
  server: Server,
  address: string,
  only: { currency?: string; counterparty?: string },
): Promise<{ currency: string; amount: string; issuer: string }[]> {
  const account = await existingAccount(server, address)
  const [lines, holdings] = await Promise.all([
    linesOf(server, account),
    listOf<{ MPTokenIssuanceID: string; MPTAmount?: string }>(server, 'account_objects', 'account_objects', account, {
      type: 'mptoken',
    }),
  ])
  const amounts = [
    account.Balance,
    ...lines.map(({ currency, account: issuer, balance: value }) => ({ currency, issuer, value })),
    ...holdings.map(({ MPTokenIssuanceID: mpt_issuance_id, MPTAmount: value = '0' }) => ({ mpt_issuance_id, value })),
  ]
  const counterparty = only.counterparty && classic(only.counterparty, 'counterparty')
  return amounts
    .map(fromLedger)
    .filter(({ currency, issuer }) => isCurrency(currency, only.currency) && issuer === (counterparty ?? issuer))
    .map(({ currency, value, issuer }) => ({ currency, amount: value, issuer }))
}
