import type { Oracle } from '../../../../schemas/transaction.js'
import { clientRef, hasScope } from '../../clients/authenticate.js'
import { causeOracle } from '../../protocol/builders.js'
import { FEE_FORMULA } from '../../protocol/formula.js'
import { Refusal } from '../../protocol/refusal.js'
import { causeOf } from '../../protocol/transaction.js'
import { checkSource, claimsIn, source, type Claimed, type Order, type Rules } from './rules.js'

interface StakeOrder extends Order, Claimed {
  buyId: string
  oracle: Oracle
}

export const stakeRules: Rules<StakeOrder> = {
  type: 'stake',

  async plan(order, { reader, broker }) {
    const { address, token, formula, buyId, oracle } = order
    const [buy, platform] = await Promise.all([source(reader, 'buy', buyId), reader.get(clientRef(oracle.brokerId))])
    if (buy.entry.party !== address) throw new Refusal('not_owner', 'The buy belongs to another key.')
    if (buy.coins.formula === FEE_FORMULA) throw new Refusal('fee_token', 'Fee units cannot be staked.')
    checkSource(buy, order)
    if (!platform || !hasScope(platform, 'consent')) {
      throw new Refusal('unknown_oracle', 'oracle.brokerId is not a client of this broker with the scope consent.')
    }
    return {
      terms: { token: { ...token, order: '1' }, formula, oracles: [oracle, causeOracle(broker.brokerId, buyId)] },

      entry: { oblivion: buy.entry.oblivion },
    }
  },

  orderOf: (transaction, common) => ({ ...common, ...claimsIn(transaction), buyId: causeOf(transaction) }),
}
