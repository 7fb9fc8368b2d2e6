import { largestPayout } from '../../protocol/payout-limit.js'
import { Refusal } from '../../protocol/refusal.js'
import type { Order, Rules } from './rules.js'

/** The ledger, not the books, says whether a holder has the units. */
export const consumeRules: Rules<Order> = {
  type: 'consume',

  async plan({ units }, { broker, runtime }) {
    const most = largestPayout(BigInt(runtime.settings.dailyPayoutLimit)) / BigInt(broker.unitPrice)
    if (units > most)
      throw new Refusal(
        'payout_too_large',
        `No day’s limit could pay for that. Consume at most ${most} units at a time.`,
      )
    return { content: { oracles: [] } }
  },

  orderOf: (_transaction, common) => common,
}
