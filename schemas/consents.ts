import { array, choice, described, object, string, titled, type Infer } from './schema.js'
import { accountId, event, id, LIMITS, publicKey, time } from './values.js'

export const consentRequest = titled(
  'ConsentRequest',
  object(
    { reference: id, consent: id, event, timestamp: time },
    {
      emitter: described(accountId, 'The account to be paid. Only an opt-out may go without.'),
      emitterKey: described(publicKey, 'The key that you expect that account to have.'),
      campaign: id,
    },
  ),
)

const refusal = { code: string(), message: string() }
export const warning = described(
  object(refusal),
  'On an opt-out that took effect, and for which nobody is paid: what was wrong with its emitter or its campaign.',
)
export const batchRequest = object({ events: array(consentRequest, { maxItems: LIMITS.batchEvents }) })
export const eventResult = titled(
  'EventResult',
  object({ status: choice(['recorded', 'duplicate', 'refused']) }, { ...refusal, warning }),
)
export const voidResult = titled('VoidResult', object({ status: choice(['void', 'refused']) }, refusal))
export const references = array(id, { minItems: 1, maxItems: LIMITS.transactionIds })

export const consentState = titled(
  'ConsentState',
  object({ consent: id, state: choice(['given', 'withdrawn']), since: time }),
)

export const eventStatus = titled(
  'EventStatus',
  object(
    { reference: id, consent: id, event, timestamp: time, status: choice(['unpaid', 'paid', 'unpayable', 'void']) },
    { campaign: id, paidBy: id },
  ),
)

export type ConsentRequest = Infer<typeof consentRequest>
export type Warning = Infer<typeof warning>
export type EventResult = Infer<typeof eventResult>
export type VoidResult = Infer<typeof voidResult>
export type ConsentState = Infer<typeof consentState>
export type EventStatus = Infer<typeof eventStatus>
