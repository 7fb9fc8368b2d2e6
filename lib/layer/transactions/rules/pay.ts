import type { Oracle } from '../../../../schemas/transaction.js'
import type { ConsentEvent } from '../../../../schemas/values.js'
import { whileConsented } from '../../consents/record.js'
import { eventRef } from '../../consents/records.js'
import { addressOf } from '../../protocol/address.js'
import { causeOracle } from '../../protocol/builders.js'
import { priceOf } from '../../protocol/formula.js'
import { Refusal } from '../../protocol/refusal.js'
import { causeOf } from '../../protocol/transaction.js'
import { absent, orRefuse } from '../../store/conditions.js'
import { update } from '../../store/writes.js'
import { checkSource, claimsIn, offered, source, type Claimed, type Order, type Rules } from './rules.js'

interface PayOrder extends Order, Claimed {
  stakeId: string
  oracle: Oracle
  intendedPay: ConsentEvent
  /** Only the request names the buy; the offer reaches it through the stake. */
  buy?: { transactionId: string; token: Claimed['token'] }
}

const UNPAID = orRefuse(
  absent('paidBy'),
  ({ paidBy }) => new Refusal('event_already_paid', `That event was paid by ${paidBy}.`),
)

export const payRules: Rules<PayOrder> = {
  type: 'pay',

  async plan(order, { reader, broker, now }) {
    const { address, units, token, formula, stakeId, oracle, intendedPay, buy } = order
    const recorded = eventRef(oracle.brokerId, oracle.reference)
    const [stake, event] = await Promise.all([source(reader, 'stake', stakeId), reader.get(recorded)])
    checkSource(stake, order)
    if (buy && (buy.transactionId !== causeOf(stake) || buy.token.id !== token.id || buy.token.index !== token.index)) {
      throw new Refusal('token_mismatch', 'That is not the buy that the stake draws on.')
    }
    if (now >= stake.contract.deadline) throw new Refusal('stake_ended', 'The stake is past its deadline.')

    const consent = offered(stake.contract.oracles[0])
    if (oracle.brokerId !== consent.brokerId) throw new Refusal('oracle_mismatch', 'The stake names another oracle.')
    if (!event) throw new Refusal('event_not_found', 'The oracle has recorded no such event.')
    if (event.consent !== consent.reference)
      throw new Refusal('oracle_mismatch', 'The event belongs to another consent than the stake.')
    if (addressOf(event.publicKey) !== address) throw new Refusal('not_owner', 'The event’s emitter has another key.')
    if (event.event !== intendedPay)
      throw new Refusal('event_mismatch', `The event is ${event.event}, not ${intendedPay}.`)

    const price = priceOf(formula, intendedPay)
    if (price === undefined) throw new Refusal('event_not_priced', `The formula has no price for ${intendedPay}.`)
    if (price !== units)
      throw new Refusal('price_mismatch', `The formula prices ${intendedPay} at ${price} units, not ${units}.`)
    if (intendedPay === 'oblivion::ar' && stake.entry.oblivion !== oracle.reference) {
      throw new Refusal('oblivion_mismatch', 'The token was not bought for this oblivion.')
    }
    return {
      terms: {
        token: { ...token, order: '2' },
        formula,
        intendedPay,
        oracles: [oracle, causeOracle(broker.brokerId, stakeId)],
      },
      writes: paidBy => [update(recorded, { set: { paidBy } }, UNPAID), ...whileConsented(oracle.brokerId, event)],
    }
  },

  orderOf: (transaction, common) => ({
    ...common,
    ...claimsIn(transaction),
    stakeId: causeOf(transaction),
    intendedPay: offered(transaction.contract.intendedPay),
  }),
}
