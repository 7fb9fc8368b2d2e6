import { described, integer, matching, object, open, string, type Schema } from './schema.js'
import { transaction } from './transaction.js'
import { anyAddress, balance, drops, id, publicKey, time } from './values.js'
import type { NotificationType } from './webhooks.js'

/** What the broker posts to a webhook: when, and with what `data`. */
export const NOTIFICATIONS: Record<NotificationType, [when: string, data: Schema]> = {
  'transaction.settled': ['A transaction of the key is on the ledger', transaction],
  'transaction.held': ['A transaction of the key cannot be sent for now', transaction],
  'transaction.failed': ['A transaction of the key has failed for good', transaction],
  'claimable.available': ['The key has events to claim', object({ publicKey })],
  'campaign.low': ['A campaign’s stakes, budget or cap are running out', object({ campaign: id, remaining: balance })],
  'credit.received': ['A payment reference’s credit has risen', object({ paymentRef: id, drops })],
  'campaign.changed': [
    'A campaign’s terms, or the key’s approval, have changed or will',
    object({ campaign: id, appliesAt: described(time, 'It applies to events recorded from then on.') }),
  ],
  'events.rejected': [
    'The depositor has rejected events of the key',
    object({ campaign: id, count: integer(1), reason: string() }),
  ],
  'destination.changed': [
    'The key’s payouts go elsewhere now',
    object({ destination: described(anyAddress, 'Where they go.') }),
  ],
}

/** Standard Webhooks, version v1. */
export const notificationHeaders = open(
  object({
    'webhook-id': described(id, 'The notification’s ID. It is the same in each try.'),
    'webhook-timestamp': described(matching('[0-9]+', 'digits'), 'The time of this try, in Unix seconds.'),
    'webhook-signature': described(
      string(),
      '`v1,` and the HMAC-SHA-256 of `ID.TIMESTAMP.BODY` in base64. The key is the secret after `whsec_`, decoded from base64.',
    ),
  }),
)
