import type { Payment } from '../../../../schemas/ledger-resources.js'
import { accountState, reserveFor, spendableDrops } from '../../platform/ledger/queries.js'
import type { Server } from '../../platform/ledger/server.js'
import { parseAddress } from '../../protocol/address.js'
import { invalidField, Refusal } from '../../protocol/refusal.js'
import { findPaths, ServerFault } from '../../protocol/rpc.js'
import { XRP } from '../../protocol/transaction.js'
import { existingAccount } from './accounts.js'
import { classic, currencyOf, toLedger } from './amounts.js'
import { proposedPayment, type Alternative } from './mapping.js'

/** A `+` in a URL often arrives as a space. */
const partsOf = (text: string): string[] => text.trim().split(/[+ ]/)

export async function findPayments(
  server: Server,
  source: string,
  destination: string,
  amountText: string,
  sourceCurrencies?: string[],
): Promise<Payment[]> {
  const [value = '', currency = '', issuer] = partsOf(amountText)
  const isCode = (code: string): boolean => /^(\w{3}|[0-9A-F]{40})$/i.test(code)
  if (!/^\d+(\.\d+)?$/.test(value) || !isCode(currency))
    throw invalidField('destination_amount', 'must look like 1.5+XRP or 1.5+USD+rIssuer')
  const { address: to, tag } = parseAddress(destination, 'destination_account')
  const amount = toLedger({ value, currency, issuer }, to, 'destination_amount')
  const source_currencies = sourceCurrencies?.map(partsOf).map(([code = '', issuer, ...rest]) => {
    if (!isCode(code) || rest.length > 0) throw invalidField('source_currencies', 'must look like XRP,USD+rIssuer')
    const currency = currencyOf(code, 'source_currencies')
    if (currency === XRP && issuer) throw invalidField('source_currencies', 'must give XRP without an issuer')
    return { currency, issuer: issuer ? classic(issuer, 'source_currencies') : undefined }
  })
  const account = await existingAccount(server, source)
  if (typeof amount !== 'string') await existingAccount(server, to)
  else if (!(await accountState(server, to)) && BigInt(amount) < (await reserveFor(server, 0))) return []
  const query = { source_account: source, destination_account: to, destination_amount: amount, source_currencies }
  const alternatives = await findPaths<Alternative>(server.ask, query).catch((error: unknown) => {
    if ((error as ServerFault).code === 'dstAmtMalformed') return []
    throw error
  })
  // The path finder leaves out the plain way from XRP to XRP.
  const mayUseXrp = typeof amount === 'string' && (source_currencies?.some(({ currency }) => currency === XRP) ?? true)
  const direct =
    mayUseXrp && (await spendableDrops(server, account)) >= BigInt(amount) ? [{ source_amount: amount }] : []
  if (!alternatives && direct.length === 0)
    throw new Refusal('path_search_off', 'The ledger server finds no paths, so it can only propose XRP for XRP.')
  return [...direct, ...(alternatives ?? [])].map(alternative => ({
    ...proposedPayment(source, to, amount, alternative),
    destination_tag: String(tag ?? ''),
  }))
}
