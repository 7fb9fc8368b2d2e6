import { array, described, integer, matching, object, open, titled, type Infer } from './schema.js'
import { oracle } from './transaction.js'
import { balance, byEvent, event, formula, id, nextCursor, time, units } from './values.js'

const tally = object({ count: integer(), units: balance })

export const campaign = titled(
  'Campaign',
  object({
    campaign: id,
    formula,
    staked: described(balance, 'The units of its settled stakes.'),
    remaining: described(balance, 'What is left of those that are still running.'),
    stakes: described(array(id), 'Its pending and settled stakes, by deadline.'),
    paid: described(byEvent(tally), 'For each kind that has been claimed.'),
  }),
)

export const claimableCursor = matching(
  '([0-9a-f]{64})?_([0-9]{1,16}\\.[0-9a-f]{64}\\.[0-9a-f]{64})?',
  'the cursor of an earlier answer',
)

export const claimable = titled(
  'Claimable',
  object({
    campaigns: array(object({ campaign: id, count: integer(1), units: balance, remaining: balance })),
    events: array(object({ oracle, event, stake: id, units })),
    cursor: nextCursor,
  }),
)

export const claimRequest = titled('ClaimRequest', open(object({ campaign: id, timestamp: time, deadline: time })))

export type Campaign = Infer<typeof campaign>
export type Claimable = Infer<typeof claimable>
