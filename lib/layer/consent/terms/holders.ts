import { onceRef, type CampaignRecord } from '../../books/records/campaigns.js'
import type { Reader } from '../../platform/store/reader.js'
import type { Store } from '../../platform/store/store.js'
import { consentRef, recordsOf } from '../events/records.js'
import type { Change } from '../events/timeline.js'
import { linesIn, sheetsOf } from '../sheets/find.js'
import type { SheetLine } from '../sheets/lines.js'

// A campaign pays one opt-in and one opt-out of a consent. The event that was reserved holds that place. It is the
// consent's first of its kind, which the consent's own item names, or else the one that a `once` item names.

export interface Place {
  consent: string
  event: Change['event']
}

/** A platform may correct what it has voided. After a rejection or a withdrawal, the emitter would only send it again. */
export const holdsItsPlace = ({ state }: SheetLine): boolean =>
  state === 'reserved' || state === 'rejected' || state === 'withdrawn_in_hold'

/** The references of the events that may hold a place: the first, and the one that was last reserved in its stead. */
export async function candidatesFor(
  reader: Reader,
  { id, oracleId }: CampaignRecord,
  place: Place,
): Promise<[first?: string, later?: string]> {
  const [timeline, once] = await Promise.all([
    reader.get(consentRef(oracleId, place.consent)),
    reader.get(onceRef(id, place)),
  ])
  return [timeline?.firsts?.[place.event], once?.reference]
}

/** The lines of those events that are this campaign's, by reference. */
export async function linesOf(
  store: Store,
  reader: Reader,
  { id, oracleId }: CampaignRecord,
  references: string[],
): Promise<Map<string, SheetLine>> {
  const records = await recordsOf(
    reader,
    oracleId,
    references.map(reference => ({ reference })),
  )
  return linesIn(
    await sheetsOf(
      store,
      records.filter(({ campaign }) => campaign === id),
    ),
  )
}
