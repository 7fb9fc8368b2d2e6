// An application holds personal data, so it is kept with the accounts.
import type { ApplicationRequest } from '../../../../schemas/offers.js'
import type { LastRequests } from '../../books/records/last-requests.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { HasTime } from '../../platform/runtime/work.js'
import { drain } from '../../platform/store/drain.js'
import { DEQUEUED, idOfItem, items, refOf, type Queued, type Stored } from '../../platform/store/items.js'
import { Store, storeOf } from '../../platform/store/store.js'
import { remove, unchanged, update, type Write } from '../../platform/store/writes.js'
import { DAY } from '../../protocol/time.js'

/** While it waits, it is on a queue of its applicant's, where an erasure finds it. */
export interface ApplicationRecord extends LastRequests, Queued<`applications#${string}`> {
  publicKey: string
  appliedAt: number
  /** Gone once it is accepted. The name and the e-mail address are then in the customer's account. */
  details?: Omit<ApplicationRequest, 'campaign'>
}

/** By campaign, and then by address. */
export const applicationRef = items<ApplicationRecord>('accounts', 'application')

/** By campaign: how many wait. It is due when the oldest application is to be erased. */
export const applicationsRef = items<{ count?: bigint } & Queued<'applications'>>('accounts', 'applications')

const LIFETIME = 14 * DAY

export const expiryOf = ({ appliedAt }: Pick<ApplicationRecord, 'appliedAt'>): number => appliedAt + LIFETIME

export const applicationsBy = (address: string): `applications#${string}` => `applications#${address}`

export const oneLessWaiting = (campaign: string): Write => update(applicationsRef(campaign), { add: { count: -1n } })

export const erasing = (application: Stored<ApplicationRecord>): Write[] => [
  remove(refOf('accounts', application), unchanged(application)),
  ...(application.details ? [oneLessWaiting(idOfItem(application))] : []),
]

export async function eraseApplicationsBy(store: Store, address: string): Promise<void> {
  await store.writeEach((await store.queued(applicationRef, applicationsBy(address), Infinity)).map(erasing))
}

export function eraseOldApplications(runtime: Runtime, hasTime: HasTime): Promise<void> {
  const store = storeOf(runtime)
  return drain(runtime, [applicationsRef, 'applications'], hasTime, async queued => {
    const campaign = idOfItem(queued)
    const found = await store.partition(applicationRef(campaign))
    await store.writeEach(found.filter(application => expiryOf(application) <= runtime.now()).map(erasing))
    // A new application changes this item, so the write below cannot take one off the queue unseen.
    const current = await store.get(applicationsRef(campaign))
    const left = await store.partition(applicationRef(campaign))
    const set =
      left.length > 0 || current?.count ? { due: Math.min(runtime.now() + DAY, ...left.map(expiryOf)) } : DEQUEUED
    await store.tryWrite(update(applicationsRef(campaign), { set }, unchanged(current)))
  })
}
