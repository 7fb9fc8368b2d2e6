import type { TermsCampaign } from '../../books/records/campaigns.js'
import { noteNews } from '../../books/records/news.js'
import { Store } from '../../platform/store/store.js'
import type { Write } from '../../platform/store/writes.js'
import { isSameJson } from '../../protocol/bytes.js'
import { Refusal } from '../../protocol/refusal.js'
import {
  since,
  valueAt,
  waitingChange,
  withValue,
  type Schedule,
  type WorseChange,
} from '../../protocol/term-changes.js'
import { MINUTE } from '../../protocol/time.js'
import { undecidedSince } from '../sheets/records.js'

const MOST_VALUES = 100

/** Changes terms as of one moment. It keeps the older values that an event may still be decided by. */
export class Rescheduler {
  private constructor(
    private readonly notice: { now: number; noticeSeconds: number },
    private readonly oldestNeeded: number,
  ) {}

  static async open(store: Store, { id, terms }: TermsCampaign, now: number): Promise<Rescheduler> {
    const undecided = await undecidedSince(store, id)
    // An event that is being recorded right now is not in an intake yet, so recent values are kept too.
    const oldestNeeded = Math.min(now, undecided ?? now) - MINUTE
    return new Rescheduler({ now, noticeSeconds: terms.noticeSeconds }, oldestNeeded)
  }

  /** `appliesAt` is left out if nothing changes. */
  change<T>(
    before: Schedule<T>,
    value: T,
    isWorse: (next: T, current: T) => boolean,
  ): { schedule: Schedule<T>; appliesAt?: number; hasWorsened?: boolean } {
    const { now } = this.notice
    const after = withValue(before, value, this.notice, isWorse)
    if (isSameJson(before, after)) return { schedule: before }
    const schedule = since(after, this.oldestNeeded)
    if (schedule.length > MOST_VALUES)
      throw new Refusal('too_many_changes', `A term may change ${MOST_VALUES} times in about a minute.`)
    const hasWorsened = isWorse(value, valueAt(before, now))
    return { schedule, appliesAt: waitingChange(after, now)?.from ?? now, hasWorsened }
  }
}

/** A change that waits has its own topic, so that the news of an immediate change does not replace it. */
export const changeNews = (campaign: string, appliesAt: number, now: number, emitter?: string): Write =>
  noteNews(`${campaign}#${emitter ?? 'all'}#${appliesAt > now ? 'waits' : 'applies'}`, now, {
    type: 'campaign.changed',
    data: { campaign, appliesAt },
    ...(emitter ? { addresses: [emitter] } : { emittersOf: campaign }),
  })

export const worseNews = (campaign: string, change: WorseChange, now: number, emitter?: string): Write =>
  noteNews(`${campaign}#${emitter ?? change.field}`, now, {
    type: 'campaign.worsened',
    data: { campaign, change },
    ...(emitter ? { addresses: [emitter] } : { emittersOf: campaign }),
  })
