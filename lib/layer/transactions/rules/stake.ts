import type { Oracle } from '../../../../schemas/transaction.js'
import { bind } from '../../campaigns/records.js'
import { clientRef, hasScope } from '../../clients/authenticate.js'
import { CAMPAIGN, causeOracle } from '../../protocol/builders.js'
import { FEE_FORMULA } from '../../protocol/formula.js'
import { Refusal } from '../../protocol/refusal.js'
import { causeOf } from '../../protocol/transaction.js'
import { checkSource, source, statedIn, type Order, type Rules, type Stated } from './rules.js'

interface StakeOrder extends Order, Stated {
  buyId: string
  oracle: Oracle
}

export const stakeRules: Rules<StakeOrder> = {
  type: 'stake',

  async plan(order, { reader, broker, now }) {
    const { address, token, formula, buyId, oracle } = order
    const [buy, platform] = await Promise.all([source(reader, 'buy', buyId), reader.get(clientRef(oracle.brokerId))])
    if (buy.entry.party !== address) throw new Refusal('not_owner', 'The buy belongs to another key.')
    if (buy.coins.formula === FEE_FORMULA) throw new Refusal('fee_token', 'Fee units cannot be staked.')
    checkSource(buy, order)
    if (!platform || !hasScope(platform, 'consent')) {
      throw new Refusal('unknown_oracle', 'oracle.brokerId is not a client of this broker with the scope consent.')
    }
    const campaign =
      oracle.object === CAMPAIGN
        ? { id: oracle.reference, depositor: address, oracleId: oracle.brokerId, formula }
        : undefined
    return {
      terms: { token: { ...token, order: '1' }, formula, oracles: [oracle, causeOracle(broker.brokerId, buyId)] },

      writes: () => (campaign ? [bind(campaign, now)] : []),
      entry: { oblivion: buy.entry.oblivion, isCampaigns: campaign && true },
    }
  },

  orderOf: (transaction, common) => ({ ...common, ...statedIn(transaction), buyId: causeOf(transaction) }),
}
