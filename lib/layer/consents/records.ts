import type { ConsentEvent } from '../../../schemas/values.js'
import { items, type Ref } from '../store/items.js'

/** A payment made outside the ledger. */
export interface EventRecord {
  consent: string
  event: ConsentEvent
  timestamp: number
  /** The hash of the emitter's account ID, to recognise the same event again. */
  emitter: string
  publicKey: string
  paidBy?: string
}

export const events = items<EventRecord>('books', 'event')
export const eventRef = (oracleId: string, reference: string): Ref<EventRecord> => events(`${oracleId}#${reference}`)

const consents = items<{ optOutAt?: number }>('books', 'consent')
export const consentRef = (oracleId: string, consent: string): Ref<{ optOutAt?: number }> =>
  consents(`${oracleId}#${consent}`)
