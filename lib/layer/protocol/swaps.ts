import { BigNumber } from 'bignumber.js'
import type { LedgerAmount } from './amounts.js'
import type { Currency } from './currency.js'
import { allPages, expected, findPaths, type Ask } from './rpc.js'
import { dropsOfValue } from './issued.js'

export type SwapObstacle = 'line_frozen' | 'out_of_currency' | 'no_liquidity'

const GLOBAL_FREEZE = 0x40_0000
/** The price may move between a quote and its payment. */
const SLIPPAGE = '1.01'

export interface SwapQuote {
  /** In whole coins of what is spent. Unknown if the server finds no paths: one pool or order book needs none. */
  cost?: BigNumber
  Paths?: unknown[]
}

/** What a payment is paid with. Without an issuer, that is XRP. */
export type Spent = Pick<Currency, 'currency'> & Partial<Currency>

async function obstacleToSpending(
  ask: Ask,
  account: string,
  { currency, issuer }: Spent,
): Promise<SwapObstacle | undefined> {
  type Line = { currency: string; balance: string; freeze_peer?: boolean }
  const [lines, { account_data }] = await Promise.all([
    allPages<Line>(ask, 'account_lines', 'lines', { account, peer: issuer }),
    ask<{ account_data?: { Flags: number } }>('account_info', { account: issuer, ledger_index: 'validated' }),
  ])
  const line = lines.find(other => other.currency === currency)
  if (line?.freeze_peer || expected(account_data, 'account_data').Flags & GLOBAL_FREEZE) return 'line_frozen'
  return line && new BigNumber(line.balance).gt(0) ? undefined : 'out_of_currency'
}

/** What it costs to deliver an amount by spending something else; or why the ledger would not. */
export async function quoteSwap(
  ask: Ask,
  { Account, Destination }: { Account: string; Destination: string },
  delivered: LedgerAmount,
  spent: Spent,
): Promise<SwapQuote | SwapObstacle> {
  const obstacle = spent.issuer && (await obstacleToSpending(ask, Account, spent))
  if (obstacle) return obstacle
  const alternatives = await findPaths<{ source_amount: LedgerAmount; paths_computed?: unknown[] }>(ask, {
    source_account: Account,
    destination_account: Destination,
    destination_amount: delivered,
    source_currencies: [spent],
    ledger_index: 'validated',
  })
  if (!alternatives) return {}
  const [best] = alternatives
  if (!best) return 'no_liquidity'
  const { source_amount: cost, paths_computed: paths } = best
  return {
    cost: typeof cost === 'string' ? new BigNumber(cost).shiftedBy(-6) : new BigNumber(cost.value),
    Paths: paths?.length ? paths : undefined,
  }
}

/** The most to spend for a quote. It leaves the price a little room, and never passes `most`. */
export const limitFor = ({ cost }: SwapQuote, most: BigNumber.Value): BigNumber =>
  BigNumber.min(cost?.times(SLIPPAGE) ?? most, most)

export const sendMaxOf = (spent: Spent, limit: BigNumber): LedgerAmount =>
  spent.issuer
    ? { ...spent, value: limit.precision(16, BigNumber.ROUND_DOWN).toFixed() }
    : String(dropsOfValue(limit, BigNumber.ROUND_DOWN))
