import { largestPayout } from '../../protocol/payout-limit.js'
import { Refusal } from '../../protocol/refusal.js'
import type { Order, Rules } from './rules.js'

/** The ledger, not the books, says whether a holder has the units. */
export const consumeRules: Rules<Order> = {
  type: 'consume',

  async plan({ units }, { broker, settings }) {
    const most = largestPayout(BigInt(settings.dailyPayoutLimit)) / BigInt(broker.unitPrice)
    if (units > most)
      throw new Refusal(
        'payout_too_large',
        `No day’s limit could pay for that. Consume at most ${most} units at a time.`,
      )
    return { terms: { oracles: [] } }
  },

  orderOf: (_transaction, common) => common,
}
