import type { Order, Rules } from './rules.js'

/** The ledger, not the books, says whether a holder has the units. */
export const consumeRules: Rules<Order> = {
  type: 'consume',
  plan: async () => ({ terms: { oracles: [] } }),
  orderOf: (_transaction, common) => common,
}
