import type { TermsCampaign } from '../../books/records/campaigns.js'
import { noteNews, type NewsType } from '../../books/records/news.js'
import type { Write } from '../../platform/store/writes.js'
import { least } from '../../protocol/amounts.js'
import { hasRunLow } from '../../protocol/decision.js'
import { parsePrices, signUpPriceOf } from '../../protocol/formula.js'

/** A budget or a cap, as one reservation has left it. */
interface Remainder {
  /** `budget`, `month`, or the address of the emitter whose own cap it is. */
  limit: string
  whole: bigint
  before: bigint
  after: bigint
}

/** The news of what one decision has left low or used up. A decision has room for one item for each limit. */
export class Shortages {
  private readonly news = new Map<string, Write>()
  private readonly cheapest: bigint
  private readonly signUpPrice: bigint

  constructor(
    private readonly campaign: TermsCampaign,
    private readonly now: number,
  ) {
    this.cheapest = least([...parsePrices(campaign.formula).values()])
    this.signUpPrice = signUpPriceOf(campaign.formula)
  }

  note(remainder: Remainder): void {
    const { limit, before, after } = remainder
    if (hasRunLow(remainder, this.cheapest)) this.tell('campaign.low', remainder)
    else if (after < this.signUpPrice && before >= this.signUpPrice && !this.news.has(limit))
      this.tell('campaign.used-up', remainder)
  }

  writes(): Write[] {
    return [...this.news.values()]
  }

  /** The other emitters are not told of one emitter's own cap. */
  private tell(type: NewsType, { limit, after }: Remainder): void {
    const { id: campaign, depositor } = this.campaign
    const isForAll = limit === 'budget' || limit === 'month'
    const audience = isForAll ? { addresses: [depositor], emittersOf: campaign } : { addresses: [depositor, limit] }
    const data = { campaign, remaining: String(after) }
    this.news.set(limit, noteNews(`${campaign}#${limit}`, this.now, { type, data, ...audience }))
  }
}
