import { BigNumber } from 'bignumber.js'
import { hexOfText } from './bytes.js'
import { allPages, expected, findPaths, type Ask } from './rpc.js'

export interface Currency {
  currency: string
  issuer: string
}

/** The ledger writes a code of more than three letters, such as RLUSD, as 40 hex digits. */
export const currencyCode = (code: string): string =>
  code.length === 3 ? code : /^[0-9A-F]{40}$/i.test(code) ? code.toUpperCase() : hexOfText(code).padEnd(40, '0')

export type SwapObstacle = 'line_frozen' | 'out_of_currency' | 'no_liquidity'

const GLOBAL_FREEZE = 0x40_0000
/** The price may move between a quote and its payment. */
const SLIPPAGE = '1.01'

export interface SwapQuote {
  /** Unknown if the server finds no paths. A payment through one pool or order book needs none. */
  cost?: BigNumber
  Paths?: unknown[]
}

/** What it costs, in an issued currency, to deliver drops; or why the ledger would not. */
export async function quoteSwap(
  ask: Ask,
  { Account, Destination }: { Account: string; Destination: string },
  drops: bigint,
  { currency, issuer }: Currency,
): Promise<SwapQuote | SwapObstacle> {
  type Line = { currency: string; balance: string; freeze_peer?: boolean }
  type Alternative = { source_amount: { value: string }; paths_computed?: unknown[] }
  const ledger_index = 'validated'
  const [lines, { account_data }] = await Promise.all([
    allPages<Line>(ask, 'account_lines', 'lines', { account: Account, peer: issuer }),
    ask<{ account_data?: { Flags: number } }>('account_info', { account: issuer, ledger_index }),
  ])
  const line = lines.find(other => other.currency === currency)
  if (line?.freeze_peer || expected(account_data, 'account_data').Flags & GLOBAL_FREEZE) return 'line_frozen'
  if (!line || !new BigNumber(line.balance).gt(0)) return 'out_of_currency'
  const query = {
    source_account: Account,
    destination_account: Destination,
    destination_amount: String(drops),
    source_currencies: [{ currency, issuer }],
    ledger_index,
  }
  const alternatives = await findPaths<Alternative>(ask, query)
  if (!alternatives) return {}
  const [best] = alternatives
  return best
    ? {
        cost: new BigNumber(best.source_amount.value),
        Paths: best.paths_computed?.length ? best.paths_computed : undefined,
      }
    : 'no_liquidity'
}

/** The `SendMax` for a quote, which leaves the price a little room and never passes `most`. */
export const sendMaxFor = (
  { cost }: SwapQuote,
  { currency, issuer }: Currency,
  most: BigNumber.Value,
): Currency & { value: string } => ({
  currency,
  issuer,
  value: BigNumber.min(cost?.times(SLIPPAGE) ?? most, most)
    .precision(16, BigNumber.ROUND_DOWN)
    .toFixed(),
})
