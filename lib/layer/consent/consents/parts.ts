import { groupBy } from 'es-toolkit'
import type { ConsentRequest } from '../../../../schemas/consents.js'
import { MAX_WRITES } from '../../platform/store/store.js'
import { asCounted, inTimeOrder, isChange } from '../events/timeline.js'
import type { ReportedEvent } from './read.js'

/** An event of a batch, with its place in it. */
export type Numbered = ReportedEvent & { index: number }

const chunkOf = ({ campaign, emitter = '' }: ConsentRequest): string =>
  campaign ? `${campaign} ${emitter.toLowerCase()}` : ''

/** Names every item that recording the event may write. */
function itemsOf(event: Numbered): string[] {
  const { index, consent, campaign } = event
  return [
    `event ${index}`,
    ...(isChange(event) ? [`consent ${consent}`] : []),
    ...(campaign && isChange(event) ? [`once ${campaign} ${consent} ${event.event}`] : []),
    ...(campaign ? ['chunk', 'first list', 'second list'].map(item => `${item} ${chunkOf(event)}`) : []),
  ]
}

/** Events that fit one atomic write. */
class Part {
  readonly events: Numbered[] = []
  private readonly items = new Set<string>()

  /** Adds all of the events, or none if they do not all fit. */
  tryToAdd(events: Numbered[]): boolean {
    const more = new Set(events.flatMap(itemsOf).filter(item => !this.items.has(item)))
    if (this.items.size + more.size > MAX_WRITES) return false
    for (const item of more) this.items.add(item)
    this.events.push(...events)
    return true
  }
}

/**
 * Splits a batch into lanes, which share no consent and so can be written at once. A lane's parts go one after the
 * other. Events for one campaign and emitter stay together, which makes for few and large chunks.
 */
export function lanesOf(events: Numbered[], arrivedAt: number): Numbered[][][] {
  const inOrder = events.toSorted((a, b) => inTimeOrder(asCounted(a, arrivedAt), asCounted(b, arrivedAt)))
  const consents = Object.values(groupBy(inOrder, ({ consent }) => consent))
  const lanes: Part[][] = []
  for (const group of Object.values(groupBy(consents, ([first]) => chunkOf(first as Numbered))).flat()) {
    if (lanes.at(-1)?.at(-1)?.tryToAdd(group)) continue
    let part = new Part()
    const lane = [part]
    for (const event of group) {
      if (part.tryToAdd([event])) continue
      lane.push((part = new Part()))
      part.tryToAdd([event])
    }
    lanes.push(lane)
  }
  return lanes.map(lane => lane.map(part => part.events))
}
