import { array, boolean, described, integer, matching, object, open, titled, type Infer } from './schema.js'
import { tally, terms } from './terms.js'
import { oracle } from './transaction.js'
import { balance, byEvent, event, formula, id, nextCursor, time, units } from './values.js'

export const campaign = titled(
  'Campaign',
  object(
    {
      campaign: id,
      formula,
      staked: described(balance, 'The units of its settled stakes.'),
      remaining: described(balance, 'What is left of those that are still running.'),
      stakes: described(array(id), 'Its pending and settled stakes, by deadline.'),
      paid: described(byEvent(tally), 'For each kind that has been claimed or awarded.'),
    },
    {
      usable: described(balance, 'The same as `remaining`, without rests that are too small for any event.'),
      terms: described(terms, 'Only on a campaign with terms, as are the fields after it.'),
      funded: described(balance, 'The units that its budget has got, less those that went back to the credit.'),
      available: described(balance, 'The units of its budget that no event has reserved.'),
      reserved: described(balance, 'The units that wait for their awards.'),
      thisMonth: described(balance, 'The units reserved in this UTC month, voided ones included.'),
      hidden: described(boolean, 'It is `listed`, but the operator keeps it off `/offers`.'),
    },
  ),
)

export const claimableCursor = matching(
  '([0-9a-f]{64})?_([0-9]{1,15}\\.[0-9a-f]{64}\\.[0-9a-f]{64})?',
  'the cursor of an earlier answer',
)

export const claimable = titled(
  'Claimable',
  object({
    campaigns: array(
      object(
        {
          campaign: id,
          count: integer(1),
          units: balance,
          remaining: described(balance, 'What is left of its stakes, without rests that are too small for any event.'),
        },
        {
          payable: described(tally, 'What those stakes can pay of what waits, dearest first.'),
          deadline: described(time, 'When the next of those stakes ends, pauses included.'),
        },
      ),
    ),
    events: array(
      object(
        { oracle, event, stake: id, units },
        { deadline: described(time, 'When that stake ends, pauses included.') },
      ),
    ),
    cursor: nextCursor,
  }),
)

export const claimRequest = titled('ClaimRequest', open(object({ campaign: id, timestamp: time, deadline: time })))

export type Campaign = Infer<typeof campaign>
export type Claimable = Infer<typeof claimable>
