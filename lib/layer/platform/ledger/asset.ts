import type { LedgerAmount } from '../../protocol/amounts.js'
import { assetNameOf, currencyName, issuedCurrencyOf, type Currency, type WithAsset } from '../../protocol/currency.js'
import { dropsOfValue, HIGHEST_RATE, PAR } from '../../protocol/issued.js'
import { deliveryOf, dropsGained, feePaidBy, type LedgerRecord } from '../../protocol/ledger-record.js'
import { Refusal } from '../../protocol/refusal.js'
import { accountChain, type Chain } from './chains.js'
import { readLine, issuerOf, lineGained, lineChain } from './lines.js'
import { hasFlag, spendableDrops, type AccountState } from './queries.js'
import { obstacleTo, type Route } from './receiver.js'
import type { Server } from './server.js'
import { BigNumber } from 'bignumber.js'

/** Why an account can send nothing of an issued currency for now. */
export type Stoppage = 'currency_frozen' | 'transfer_fee_too_high'

/** The money that the books are kept in. A drop is a millionth of it. */
export interface Asset {
  /** What a ledger transaction brought an address, or with a minus what it took. The ledger's fee is left out. */
  gainedIn(record: LedgerRecord, address: string): bigint
  /** What an address paid of it in fees for a ledger transaction: the ledger's in XRP, or else the issuer's. */
  feeIn(record: LedgerRecord, address: string): bigint
  /** How much of a ledger fee comes out of it. Those fees are paid in XRP. */
  shareOfFee(fee: bigint): bigint
  /** The most drops of it that an amount in a ledger transaction can stand for. */
  dropsIn(amount: LedgerAmount): bigint
  /** What an account can spend of it, as of the ledger in which the account was read. */
  heldBy(server: Server, account: AccountState): Promise<bigint>
  /** What an address pays now for each billion that it delivers, or why it can deliver nothing. */
  rateFor(server: Server, address: string): Promise<bigint | Stoppage>
  /** Why the receiver would not get a payment of it, if it would not. Asking costs no fee. */
  obstacleTo(server: Server, payment: Route & { amount: bigint }): Promise<Refusal | undefined>
  /** The ledger entry that every payment of it to or from an address changes. */
  chainOf(address: string): Chain
}

export const XRP_ASSET: Asset = {
  gainedIn: (record, address) => dropsGained(record, address) + feePaidBy(record, address),
  feeIn: feePaidBy,
  shareOfFee: fee => fee,
  dropsIn: amount => (typeof amount === 'string' ? BigInt(amount) : 0n),
  heldBy: spendableDrops,
  rateFor: async () => PAR,
  obstacleTo: (server, route) => obstacleTo(server, route, { takesTag: true }),
  chainOf: accountChain,
}

async function obstacleOfLine(
  server: Server,
  asset: Currency,
  to: string,
  drops: bigint,
): Promise<Refusal | undefined> {
  if (to === asset.issuer) return undefined
  const [line, issuer] = await Promise.all([readLine(server, to, asset), issuerOf(server, asset)])
  const name = `trust line for ${currencyName(asset.currency)} from ${asset.issuer}`
  if (!line?.limit.gt(0)) return new Refusal('no_trust_line', `${to} has no ${name}. Open one with a TrustSet.`)
  if (line.isDiscounted) return new Refusal('no_trust_line', `The ${name} of ${to} has a QualityIn. Set it to 0.`)
  if (hasFlag(issuer, 'requireAuth') && !line.isAuthorized)
    return new Refusal('line_not_authorized', `The ${name} of ${to} is not authorized. Ask the issuer to do that.`)
  if (line.isFrozen)
    return new Refusal('line_frozen', `The ${name} of ${to} is frozen. Have that lifted, or give another destination.`)
  return dropsOfValue(line.limit.minus(line.balance), BigNumber.ROUND_FLOOR) < drops
    ? new Refusal('line_full', `The ${name} of ${to} has too little room. Raise its limit with a TrustSet.`)
    : undefined
}

const issuedAsset = (asset: Currency): Asset => ({
  gainedIn: (record, address) => lineGained(record, address, asset),
  feeIn(record, address) {
    const delivery = deliveryOf(record)
    const isOwnPayment = delivery?.from === address && delivery.asset === assetNameOf({ asset })
    return isOwnPayment ? -lineGained(record, address, asset) - delivery.amount : 0n
  },
  shareOfFee: () => 0n,
  // The issuer is not compared: an account that names itself as the issuer means any of its lines for that code.
  dropsIn: amount =>
    typeof amount !== 'string' && amount.currency === asset.currency
      ? dropsOfValue(amount.value, BigNumber.ROUND_UP)
      : 0n,
  async heldBy(server, { Account, ledgerIndex }) {
    const line = await readLine(server, Account, asset, ledgerIndex)
    return dropsOfValue(line?.balance ?? 0, BigNumber.ROUND_FLOOR)
  },
  async rateFor(server, address) {
    const [line, issuer] = await Promise.all([readLine(server, address, asset), issuerOf(server, asset)])
    if (line?.isFrozen || hasFlag(issuer, 'globalFreeze')) return 'currency_frozen'
    const rate = BigInt(issuer.TransferRate ?? PAR)
    return rate > HIGHEST_RATE ? 'transfer_fee_too_high' : rate
  },
  obstacleTo: (server, payment) =>
    obstacleTo(server, payment, { takesTag: true, ofAsset: obstacleOfLine(server, asset, payment.to, payment.amount) }),
  chainOf: address => lineChain(address, asset),
})

export function assetOf(broker: WithAsset): Asset {
  const currency = issuedCurrencyOf(broker)
  return currency ? issuedAsset(currency) : XRP_ASSET
}
