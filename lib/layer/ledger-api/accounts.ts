import { accountState, type AccountState } from '../ledger/queries.js'
import type { Server } from '../ledger/server.js'
import { Refusal } from '../protocol/refusal.js'
import { classic, fromLedger } from './amounts.js'
import type { LedgerLine } from './mapping.js'
import { found } from './route.js'

export const MAX_PAGES = 25

export const existingAccount = async (server: Server, address: string): Promise<AccountState> =>
  found(await accountState(server, address), `The account ${address}`)

async function allPages<T>(
  server: Server,
  method: string,
  field: string,
  account: AccountState,
  query: object,
): Promise<T[]> {
  const items: T[] = []
  let marker: unknown
  for (let pages = 0; pages < MAX_PAGES; pages++) {
    const page = await server.call<Record<string, unknown>>(method, {
      ...query,
      account: account.Account,
      ledger_index: account.ledgerIndex,
      limit: 400,
      marker,
    })
    items.push(...(page[field] as T[]))
    marker = page.marker
    if (!marker) return items
  }
  throw new Refusal('range_too_large', 'That account owns too many ledger entries to list here.')
}

/** A filter ignores case. */
export const isCurrency = (code: string, wanted = code): boolean => code.toUpperCase() === wanted.toUpperCase()

export const linesOf = (server: Server, account: AccountState, peer?: string): Promise<LedgerLine[]> =>
  allPages(server, 'account_lines', 'lines', account, { peer })

export async function balancesOf(
  server: Server,
  address: string,
  only: { currency?: string; counterparty?: string },
): Promise<{ currency: string; amount: string; issuer: string }[]> {
  const account = await existingAccount(server, address)
  const [lines, holdings] = await Promise.all([
    linesOf(server, account),
    allPages<{ MPTokenIssuanceID: string; MPTAmount?: string }>(server, 'account_objects', 'account_objects', account, {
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
