import type { CampaignRecord } from '../../books/records/campaigns.js'
import { unchanged } from '../../platform/store/conditions.js'
import { items } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import type { Store } from '../../platform/store/store.js'
import { update } from '../../platform/store/writes.js'
import { toId } from '../../protocol/bytes.js'
import { hmacSha256 } from '../../protocol/crypto.js'
import { candidatesFor } from '../terms/holders.js'
import { campaignSourcesRef } from './records.js'

// A person's consent is the opaque form of the first address that they had. A later address leads back to it.

/** From `since` on, an address is that of the person who had `from` until then. */
interface Move {
  since: number
  from: string
}

/** By opaque address, oldest first. */
const movesRef = items<{ moves: Move[] }>('books', 'moves')

const MOST_MOVES = 20

export const opaque = (idSecret: string, person: string): string =>
  toId(hmacSha256(idSecret, person.trim().toLowerCase().normalize()))

/** The consent of whoever had an opaque address at that time. */
export async function consentOf(source: Store | Reader, address: string, time: number): Promise<string> {
  let step: Move = { from: address, since: time }
  for (let steps = 0; steps < MOST_MOVES; steps++) {
    const before = (await source.get(movesRef(step.from)))?.moves.findLast(({ since }) => since <= step.since)
    if (!before) break
    step = before
  }
  return step.from
}

/** False if it was known. */
export function noteMove(store: Store, address: string, move: Move): Promise<boolean> {
  return store.untilUncontested(async () => {
    const known = await store.get(movesRef(address))
    const { moves: earlier = [] } = known ?? {}
    if (move.from === address || earlier.some(({ since, from }) => since === move.since && from === move.from))
      return false
    const moves = [...earlier, move].sort((a, b) => a.since - b.since).slice(-MOST_MOVES)
    await store.write(update(movesRef(address), { set: { moves } }, unchanged(known)))
    return true
  })
}

/** For each person, the reference of the opt-in that counts. Empty if there is none. */
export async function optInsOf(store: Store, campaign: CampaignRecord, people: string[]): Promise<string[]> {
  const reader = new Reader(store)
  const { idSecret = '' } = (await reader.get(campaignSourcesRef(campaign.id))) ?? {}
  const optInOf = async (person: string): Promise<string> => {
    const consent = await consentOf(reader, opaque(idSecret, person), Infinity)
    const [first, later] = await candidatesFor(reader, campaign, { consent, event: 'opt-in' })
    return later ?? first ?? ''
  }
  return Promise.all(people.map(optInOf))
}
