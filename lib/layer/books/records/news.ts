import type { NotificationType } from '../../../../schemas/webhooks.js'
import { items, type Queued } from '../../platform/store/items.js'
import { update, type Write } from '../../platform/store/writes.js'

/** No webhook can subscribe to those that are named here. */
export type NewsType =
  | NotificationType
  | 'campaign.worsened'
  | 'campaign.used-up'
  | 'source.failing'
  | 'application.received'
  | 'application.accepted'
  | 'transfer.returned'
  | 'summary.ready'

/** Something to tell one address or client. */
export interface Cause {
  /** An address, or a client's ID. */
  subject: string
  /** For a client's: the address that it is about. */
  address?: string
  time: number
  type: NewsType
  /** `key` names it for good. Without this, it is only a reason to look whether there is news. */
  news?: { key: string; data: object }
  /** Such a reason may be about the stakes of this campaign. */
  stakedCampaign?: string
}

/** News that waits to be told. It is stored in the same write as its cause. */
export interface StoredNews extends Queued<'news'> {
  type: NewsType
  /** JSON. */
  data: string
  addresses: string[]
  /** It goes to this campaign's emitters too. */
  emittersOf?: string
}

export const newsRef = items<StoredNews>('books', 'news')

type News = Pick<StoredNews, 'type' | 'emittersOf'> & { data: object; addresses?: string[] }

/**
 * @param topic News that has not been told yet is replaced by newer on the same topic.
 * @param due When to tell it.
 */
export function noteNews(topic: string, due: number, { type, data, addresses = [], emittersOf }: News): Write {
  const set = { type, data: JSON.stringify(data), addresses, emittersOf, queue: 'news', due } as const
  return update(newsRef(`${type}#${topic}`), { set })
}
