import { checkOwnPaymentRef } from '../../books/records/funding.js'
import { buyOracles, type Oblivion } from '../../protocol/builders.js'
import { FEE_FORMULA } from '../../protocol/formula.js'
import { periodAt } from '../../protocol/period.js'
import { Refusal } from '../../protocol/refusal.js'
import { offered, source, type Order, type Rules } from './rules.js'

interface BuyOrder extends Order {
  formula: string
  paymentRef: string
  tokenId: string
  oblivion?: Oblivion
}

export const buyRules: Rules<BuyOrder> = {
  type: 'buy',

  async plan({ address, timestamp, formula, paymentRef, tokenId, oblivion }, { reader, broker }) {
    await checkOwnPaymentRef(reader, paymentRef, address)
    if (oblivion && (await source(reader, 'pay', oblivion.optOutPayId)).contract.intendedPay !== 'opt-out') {
      throw new Refusal('not_an_opt_out', 'x-token-output-id names a pay that is not for an opt-out.')
    }
    return {
      content: {
        token: { id: tokenId, index: periodAt(broker, timestamp).id, order: '0' },
        formula,
        oracles: buyOracles(broker.brokerId, paymentRef, oblivion),
      },
      entry: formula === FEE_FORMULA ? {} : { oblivion: oblivion?.reference },
    }
  },

  orderOf({ coins, contract }, common) {
    const [funds, optOut, event] = contract.oracles
    const oblivion = optOut && event && { optOutPayId: optOut.reference, reference: event.reference }
    return {
      ...common,
      formula: offered(coins.formula),
      tokenId: offered(coins.token).id,
      paymentRef: offered(funds).reference,
      oblivion,
    }
  },
}
