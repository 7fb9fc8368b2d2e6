import type { Transaction } from '../../schemas/transaction.js'
import type { ConsentEvent } from '../../schemas/values.js'
import { deductedDrops, isCashOut, movementOf } from '../layer/protocol/transaction.js'
import { kindsIn } from '../layer/protocol/claims.js'
import { FEE_FORMULA } from '../layer/protocol/formula.js'
import { amountText, counted } from '../layer/protocol/words.js'
import { booksCurrency } from './currency.js'

/** Drops in the books' currency. */
export const exact = (drops: string | bigint, xrpDecimals?: number): string =>
  amountText(booksCurrency.iso, drops, xrpDecimals)

/** A bank transfer's amount, which the API gives as a decimal. */
export const bankAmount = (amount: string): string => `${amount} ${booksCurrency.symbol}`

export const ibanInGroups = (iban: string): string =>
  iban
    .replace(/^\s*IBAN:?|\s/gi, '')
    .toUpperCase()
    .replace(/.{4}(?=.)/g, '$& ')

export const short = (text: string): string => (text.length > 16 ? `${text.slice(0, 8)}…${text.slice(-4)}` : text)

export const dateTime = (time: number): string =>
  new Date(time).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'short' })

export const date = (time: number, timeZone?: string): string =>
  new Date(time).toLocaleDateString('en-GB', { dateStyle: 'medium', timeZone })

const EVENT_WORDS: Record<ConsentEvent, [one: string, many: string]> = {
  'opt-in': ['opt-in', 'opt-ins'],
  'state::spending': ['use of a consent', 'uses of a consent'],
  'state::feeding::with': ['use (feeding with)', 'uses (feeding with)'],
  'state::feeding::without': ['use (feeding without)', 'uses (feeding without)'],
  'opt-out': ['opt-out', 'opt-outs'],
  'oblivion::ar': ['confirmed erasure', 'confirmed erasures'],
}

/** Who paid whom for what, with `party` for the side that is not the broker. */
export function sentenceOf(transaction: Transaction, party: string): string {
  const { type, coins, contract, settlement } = transaction
  const units = counted(coins.units, 'unit')
  const price = exact(BigInt(coins.units) * BigInt(contract.price ?? 0))
  const events = contract.intendedPay ? { [contract.intendedPay]: 1 } : (contract.events?.counts ?? {})
  const what = new Intl.ListFormat('en').format(
    kindsIn(events).map(([kind, count]) => counted(count, ...EVENT_WORDS[kind])),
  )
  const [paid, staked, handed] =
    settlement?.status === 'settled'
      ? ['paid', 'staked', 'handed']
      : ['is to pay', 'offered to stake', 'offered to hand']
  const payment = `The broker ${paid} ${party} ${units} for ${what}, out of a depositor’s stake.`
  const fee = exact(deductedDrops(transaction))
  if (isCashOut(transaction)) {
    const { to, tag } = movementOf(transaction)
    const where = tag === undefined ? short(to) : `${short(to)} with tag ${tag}`
    const verb = settlement?.status === 'failed' ? 'could not pay' : paid
    return `The broker ${verb} ${price} to ${where}, out of the ${contract.oracles.length > 0 ? 'credit' : 'earnings'} of ${party}, after a fee of ${fee}.`
  }
  return {
    award: `${party} earned ${price} for ${what}, out of a campaign’s budget. The broker keeps ${fee} of that as its fee.`,
    buy: `${party} bought ${coins.formula === FEE_FORMULA ? counted(coins.units, 'fee unit') : units} from the broker for ${price}.`,
    stake: `${party} ${staked} ${units} on ${contract.oracles[0]?.object === 'campaign' ? 'a campaign' : 'one person’s consent'}, until ${dateTime(contract.deadline)}.`,
    pay: payment,
    claim: payment,
    consume: `${party} ${handed} ${units} back to the broker, to redeem them for ${price}.`,
    refund: `The broker ${paid} ${party} back ${units} that nothing had used.`,
    payout: `The broker ${paid} ${party} ${price} for ${units} that it redeemed.`,
  }[type]
}
