import type { ConsentRequest } from '../../../schemas/resources.js'
import { accountKey, accountRef, masterKeyOf, requireLive } from '../accounts/records.js'
import { Refusal } from '../protocol/refusal.js'
import { DAY } from '../protocol/time.js'
import type { Runtime } from '../runtime/runtime.js'
import { absentOr, atLeast, orRefuse, unchanged } from '../store/conditions.js'
import { Reader } from '../store/reader.js'
import { storeOf } from '../store/store.js'
import { check, insert, update, type Write } from '../store/writes.js'
import { consentRef, eventRef, type EventRecord } from './records.js'

/** A use of the data counts only if no opt-out is dated before it, whichever was recorded first. */
export function whileConsented(oracleId: string, { consent, event, timestamp }: EventRecord): Write[] {
  const withdrawn = (): Refusal => new Refusal('consent_withdrawn', 'The event is dated after the consent’s opt-out.')
  return event.startsWith('state::')
    ? [check(consentRef(oracleId, consent), orRefuse(absentOr(atLeast('optOutAt', timestamp)), withdrawn))]
    : []
}

export async function recordEvent(
  runtime: Runtime,
  oracleId: string,
  { reference, consent, event, timestamp, ...request }: ConsentRequest,
): Promise<void> {
  // An opt-out dated far ahead by mistake would stop nothing.
  if (timestamp > runtime.now() + DAY)
    throw new Refusal('timestamp_out_of_range', 'The event is dated more than a day ahead.')
  const store = storeOf(runtime)
  const emitter = accountKey(request.emitter)
  await store.untilUncontested(async () => {
    const reader = new Reader(store)
    const [known, account, state] = await Promise.all([
      reader.get(eventRef(oracleId, reference)),
      reader.get(accountRef(emitter)),
      reader.get(consentRef(oracleId, consent)),
    ])
    if (known) {
      if (
        known.consent === consent &&
        known.event === event &&
        known.timestamp === timestamp &&
        known.emitter === emitter
      )
        return
      throw new Refusal('reference_reused', 'Another event has this reference.')
    }
    const record = { consent, event, timestamp, emitter, publicKey: masterKeyOf(requireLive(account)) }
    const isEarliestOptOut = event === 'opt-out' && timestamp < (state?.optOutAt ?? Infinity)
    await store.write(
      insert(eventRef(oracleId, reference), record),
      ...whileConsented(oracleId, record),
      ...(isEarliestOptOut
        ? [update(consentRef(oracleId, consent), { set: { optOutAt: timestamp } }, unchanged(state))]
        : []),
    )
  })
}
