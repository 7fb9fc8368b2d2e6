import { bankAccount, ownBankPayout } from './bank.js'
import { annotate, array, boolean, choice, described, integer, matching, object, string, titled } from './schema.js'
import type { Infer, Schema } from './schema.js'
import {
  address,
  anyAddress,
  balance,
  drops,
  feePercent,
  formula,
  id,
  LIMITS,
  nextCursor,
  time,
  units,
} from './values.js'

const DAY_IN_SECONDS = 86_400

export const plainText = (maxLength: number): Schema<string> =>
  matching('[^\\x00-\\x08\\x0b\\x0c\\x0e-\\x1f\\x7f]*', 'plain text, without control characters', {
    maxLength,
    'x-input': 'text',
  })

export const orNull = <T>(schema: Schema<T>): Schema<T | null> => annotate(schema, { type: ['string', 'null'] })

export const reference = described(
  annotate(plainText(128), { minLength: 1 }),
  'Your name for this request. It acts once, however often it is sent.',
)

/** From the best for emitters to the worst. */
export const STATES = ['open', 'paused', 'closed'] as const

const texts = {
  name: described(plainText(256), 'What people call it.'),
  description: described(plainText(2000), 'What it is about, as plain text.'),
}
const fixed = {
  formula: described(formula, 'Its price list. Fixed.'),
  startsAt: described(annotate(time, { maximum: 1e13 }), 'An event dated earlier is not paid. By default now. Fixed.'),
  holdSeconds: described(
    integer(0, 90 * DAY_IN_SECONDS),
    'How long after its recording an event matures. By default 0. Fixed.',
  ),
  noticeSeconds: described(
    integer(0, 30 * DAY_IN_SECONDS),
    'How long a change for the worse waits. By default two days. Fixed.',
  ),
  feePercent: described(
    feePercent,
    'The share of each event’s price that the operator keeps, if that is more than `feeUnits`. The operator sets it: give it to make sure of it. Fixed.',
  ),
  edition: described(integer(1, 2) as Schema<1 | 2>, 'Which rules apply. By default 1. Fixed.'),
  maxRejectedPercent: described(
    integer(0, 100),
    'The share of an emitter’s reserved events that the depositor may reject. By default 10. Fixed.',
  ),
}
const changing = {
  emitters: described(choice(['approved', 'anyone']), 'Who can be paid. By default `approved`.'),
  monthlyCap: described(orNull(units), 'The most units reserved in a UTC month. Null for no cap.'),
  emitterCap: described(orNull(units), 'The same, for one emitter.'),
  state: described(choice(STATES), '`paused` can be undone; `closed` cannot, once it applies.'),
}
const listed = described(
  boolean,
  'Shows it at `/offers` while it is open and its budget pays for ten sign-ups. By default false.',
)

export const webAddress = matching('[Hh][Tt][Tt][Pp][Ss]?://[^\\s\\x00-\\x1f\\x7f]+', 'an http:// or https:// URL', {
  maxLength: 1000,
  'x-input': 'text',
})

const signUpUrl = described(
  webAddress,
  'The page where people sign up. Without it, the first URL in `description` serves.',
)

const oracleId = described(id, 'The client that reports its events. Fixed.')

export const termsRequest = titled(
  'TermsRequest',
  object(
    { campaign: id },
    {
      ...texts,
      paymentRef: described(id, 'Your own. The budget comes from its credit, and returns to it. Fixed.'),
      oracleId,
      signUpUrl,
      listed,
      ...fixed,
      ...changing,
    },
  ),
)

const change = object({
  field: described(choice(['emitters', 'monthlyCap', 'emitterCap', 'state']), 'What will change.'),
  value: described({ type: ['string', 'null'] } as Schema<string | null>, 'What it will be.'),
  appliesAt: described(time, 'It applies to events recorded from then on.'),
})

export const terms = titled(
  'Terms',
  object(
    {
      campaign: id,
      ...texts,
      ...fixed,
      ...changing,
      listed,
      changes: described(array(change), 'The changes for the worse that wait for their notice to end.'),
      available: described(balance, 'The units of its budget that no event has reserved.'),
      hasSources: described(boolean, 'The depositor reports events itself, by a source.'),
      counting: described(
        choice(['checked', 'reported', 'none']),
        '`checked` with a working connection, `reported` with webhooks or a platform alone, and `none` before either.',
      ),
    },
    { oracleId, signUpUrl, leftThisMonth: described(balance, 'The units that `monthlyCap` still allows this month.') },
  ),
)

export const approvalRequest = titled(
  'ApprovalRequest',
  object(
    { campaign: id, address },
    {
      approved: described(boolean, 'False removes it, under `anyone` too. Required without `domain`.'),
      domain: described(
        orNull(plainText(1000)),
        'A sign-up without a code whose referrer is this domain counts for it. Null removes it.',
      ),
    },
  ),
)

export const lookUpRequest = titled(
  'LookUpRequest',
  object({
    campaign: id,
    id: described(annotate(plainText(LIMITS.personLength), { minLength: 1 }), 'A person, as a source sent them.'),
  }),
)

export const budgetRequest = titled('BudgetRequest', object({ campaign: id, units, reference }))

export const rejectionRequest = titled(
  'RejectionRequest',
  object(
    {
      campaign: id,
      reason: described(annotate(plainText(256), { minLength: 1 }), 'Why, in words that the emitter gets.'),
    },
    {
      references: array(id, { minItems: 1, maxItems: 100 }),
      ids: described(
        array(annotate(plainText(LIMITS.personLength), { minLength: 1 }), { minItems: 1, maxItems: 100 }),
        'In place of `references`: people as a source sent them. Their opt-ins are rejected.',
      ),
    },
  ),
)

export const tally = object({ count: integer(), units: balance })

export const campaignEmitter = titled(
  'CampaignEmitter',
  object(
    {
      address,
      approved: described(boolean, 'Whether an event of it that is recorded now can be paid.'),
      reserved: described(tally, 'Its events that wait for their award.'),
      paid: described(tally, 'Its events that have their award.'),
      notPaid: described(tally, 'Its unpayable and void events.'),
    },
    {
      removedFrom: described(time, 'When a removal that waits will apply.'),
      name: described(string(), 'Its name, if it has joined by an invitation to this campaign.'),
      code: described(string(), 'The code that it got then.'),
      domain: described(string(), 'Sign-ups that come from there without a code count for it.'),
      leftThisMonth: described(balance, 'The units that `emitterCap` still allows it this month.'),
    },
  ),
)

export const emittersPage = object({
  emitters: described(array(campaignEmitter), 'By address.'),
  cursor: nextCursor,
})

const destination = described(anyAddress, 'Where payouts go: a classic address, or an X-address with a tag.')
const minDrops = described(drops, 'Earnings of this much are paid out by themselves. By default 10,000,000.')

export const earnings = titled(
  'Earnings',
  object(
    {
      drops: described(balance, 'What can be paid out.'),
      reservedUnits: described(balance, 'What is reserved for it in all campaigns, before fees.'),
      destination: described(orNull(anyAddress), 'Where payouts go. Null for the key’s own address.'),
      minDrops,
    },
    {
      bank: described(bankAccount, 'Where the operator sends them on to. `destination` is then the operator’s.'),
      transfers: described(array(ownBankPayout), 'Its latest 50 payouts to a bank that have settled, newest first.'),
      mostDrops: described(drops, 'The most that one payout may take, with its fee.'),
      warning: described(
        object({ code: string(), message: string() }),
        'When a destination is set: `xrp_disallowed`, if its account asks not to be sent XRP.',
      ),
    },
  ),
)

export const destinationRequest = titled(
  'DestinationRequest',
  described(
    object(
      {},
      { destination, bank: described(bankAccount, 'For a customer, where the operator pays to banks.'), minDrops },
    ),
    'Give `destination` or `bank`.',
  ),
)

export const payoutRequest = titled(
  'PayoutRequest',
  object(
    { drops: described(drops, 'What to take. The fee comes out of it.'), reference },
    { paymentRef: described(id, 'Your own, to draw on its credit in place of the earnings.') },
  ),
)

export type TermsRequest = Infer<typeof termsRequest>
export type Terms = Infer<typeof terms>
export type ApprovalRequest = Infer<typeof approvalRequest>
export type LookUpRequest = Infer<typeof lookUpRequest>
export type BudgetRequest = Infer<typeof budgetRequest>
export type RejectionRequest = Infer<typeof rejectionRequest>
export type CampaignEmitter = Infer<typeof campaignEmitter>
export type EmittersPage = Infer<typeof emittersPage>
export type Earnings = Infer<typeof earnings>
export type DestinationRequest = Infer<typeof destinationRequest>
export type PayoutRequest = Infer<typeof payoutRequest>
