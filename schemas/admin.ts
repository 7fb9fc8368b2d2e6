import { customerFields, personal } from './customers.js'
import { asset, paymentRef } from './resources.js'
import { NOT_MODIFIED, type Route } from './route.js'
import { array, boolean, choice, described, integer, object, open, record, string, titled } from './schema.js'
import type { Infer, Schema } from './schema.js'
import { transaction } from './transaction.js'
import { address, balance, currency, drops, feePercent, id, ledgerHash, time } from './values.js'

const stop = object({ reason: string(), since: time })
export const pauseState = titled(
  'Pause',
  object(
    {},
    {
      all: described(stop, 'The operator’s brake: nothing that sends value is signed.'),
      payouts: described(stop, 'The audit’s brake: no payout is signed.'),
    },
  ),
)

export const heldPayment = titled(
  'HeldPayment',
  object(
    {
      transactionId: id,
      type: string(),
      party: string(),
      waitsFor: choice(['operator', 'receiver']),
      nextTry: string(),
    },
    {
      units: balance,
      drops: balance,
      reason: string(),
      name: described(string(), 'Its receiver’s name, if that is a customer.'),
    },
  ),
)

export const depositView = titled(
  'Deposit',
  object(
    {
      hash: ledgerHash,
      ledgerIndex: integer(),
      from: string(),
      drops: balance,
      state: choice(['credited', 'funding', 'unmatched', 'uncashed']),
    },
    { tag: integer(), other: string(), paymentRef: id, check: ledgerHash, reason: string() },
  ),
)

const lastAudit = object({
  checkedAt: time,
  fullAt: time,
  ledgerIndex: integer(),
  heldDrops: string(),
  owedDrops: string(),
  outstandingUnits: string(),
  discrepancies: array(object({ kind: string(), subject: string(), message: string() })),
})

const campaignRow = object(
  {
    campaign: id,
    formula: string(),
    depositor: address,
    staked: described(balance, 'Its stakes, or under terms, its funding.'),
    remaining: balance,
  },
  {
    reserved: described(balance, 'Under terms: the units that wait for their awards.'),
    name: described(string(), 'Under terms: its name.'),
    listed: described(boolean, 'Its shop has listed it at `/offers`.'),
    hidden: described(boolean, 'The operator keeps it off that list.'),
    depositorName: described(string(), 'Its depositor’s name, if that is a customer.'),
  },
)

const customerRow = titled(
  'CustomerRow',
  object(
    { ...customerFields, joinedAt: described(time, 'When it joined.') },
    { ...personal, acceptedTermsAt: described(time, 'When it accepted the operator’s terms.') },
  ),
)

const transfer = titled(
  'Transfer',
  object(
    {
      reference: described(string(), 'What the operator recorded it under, such as the bank’s ID.'),
      paymentRef: id,
      drops: described(drops, 'The credit that it gave.'),
      reversedDrops: described(balance, 'How much of that has been reversed.'),
      recordedAt: described(time, 'When it was recorded.'),
    },
    {
      amount: described(string(), 'What came, in `currency`.'),
      currency,
      name: described(string(), 'Its customer’s name.'),
    },
  ),
)

export const overview = titled(
  'Overview',
  object(
    {
      address,
      health: choice(['healthy', 'warning', 'critical']),
      info: record({}),
      alarms: array(string()),
      pause: pauseState,
      held: array(heldPayment),
      deposits: array(depositView),
      campaigns: array(campaignRow),
      customers: described(array(customerRow), 'The latest to join first.'),
      unitPrice: drops,
      feePercent: described(feePercent, 'The operator’s share in a campaign that opens now.'),
      income: described(
        object(
          {
            totalDrops: described(balance, 'The fees of all settled transactions.'),
            monthDrops: described(balance, 'Those of this month, in UTC.'),
          },
          {
            withdrawableDrops: described(balance, 'What `saaap withdraw` could take. Left out before the first audit.'),
          },
        ),
        'What the operator has earned.',
      ),
      currencies: described(array(currency), 'What a transfer may be in, besides the books’ currency.'),
    },
    {
      audit: lastAudit,
      asset: described(asset, 'The books’ currency. Left out for XRP.'),
      ownDrops: described(
        string(),
        'What the broker holds beyond what it owes, or with a minus, lacks. Left out if that cannot be told.',
      ),
    },
  ),
)

export const searchResult = titled(
  'SearchResult',
  object(
    { transactions: array(transaction) },
    {
      party: object({ address, feeUnits: balance, owedUnits: balance }, { earnings: described(balance, 'In drops.') }),
      paymentRef,
      deposit: depositView,
      campaign: campaignRow,
      customers: described(array(customerRow), 'The customers that match.'),
      campaigns: described(array(campaignRow), 'That customer’s own campaigns.'),
      transfers: described(array(transfer), 'That customer’s latest 100 transfers, or those whose reference matches.'),
      matchCount: described(integer(), 'How many matched, if that is more than are listed.'),
      matches: described(
        array(
          object(
            { kind: described(string(), 'What it is.'), id: described(string(), 'What to search for to see it.') },
            { name: described(string(), 'What it is called.') },
          ),
        ),
        'Accounts and campaigns that match by name, and IDs that start so.',
      ),
      isPartial: described(
        boolean,
        'True if the books were too large to search all of them for a part of an ID or a name.',
      ),
    },
  ),
)

const admin = <R extends Omit<Route, 'scope'>>(route: R): R & { scope: 'admin' } => ({ ...route, scope: 'admin' })
const answer = (description: string, body: Schema): Route['answers'] => ({ 200: { description, body } })
const page = (description: string): Route['answers'] => ({ 200: { description, text: 'text/html' }, ...NOT_MODIFIED })

/** The pages, and what the console calls. */
export const adminRoutes = {
  home: { method: 'GET', path: '/', summary: 'Read what this is', answers: page('The page.') },
  portal: { method: 'GET', path: '/portal', summary: 'Open the customers’ portal', answers: page('The page.') },
  console: { method: 'GET', path: '/console', summary: 'Open the operator’s console', answers: page('The page.') },
  receipt: {
    method: 'GET',
    path: '/receipt',
    summary: 'Open a transaction’s receipt, which checks itself',
    query: open(object({}, { id: described(string(), 'The transaction’s ID.') })),
    answers: page('The page.'),
  },
  'admin-overview': admin({
    method: 'GET',
    path: '/admin/overview',
    summary: 'Read the health, the last audit and what waits for the operator',
    answers: answer(
      'At most 100 held payments, 100 unmatched deposits, 100 with tag 0, and the 25 latest campaigns and customers.',
      overview,
    ),
  }),
  'admin-search': admin({
    method: 'GET',
    path: '/admin/search',
    summary:
      'Find by an ID or its first digits, a ledger hash, key, address, account ID, tag, name or a transfer’s reference',
    query: open(object({ q: string({ minLength: 1, maxLength: 200, 'x-input': 'text' }) })),
    answers: answer('All that matches.', searchResult),
  }),
  'admin-retry': admin({
    method: 'POST',
    path: '/admin/retries',
    summary: 'Try a held payment now',
    body: object({ transactionId: id }),
    answers: answer('It is tried in the next round.', heldPayment),
  }),
  'admin-assign': admin({
    method: 'POST',
    path: '/admin/assignments',
    summary: 'Give an unmatched deposit, or one with tag 0, to a payment reference, or to the broker',
    body: object({ hash: ledgerHash }, { paymentRef: id, toBroker: boolean }),
    answers: answer('The deposit.', depositView),
  }),
  'admin-pause': admin({
    method: 'POST',
    path: '/admin/pause',
    summary: 'Pause or resume',
    body: object({ paused: boolean }, { reason: string({ maxLength: 200, 'x-input': 'text' }) }),
    answers: answer('The brakes as they are now.', pauseState),
  }),
} satisfies Record<string, Route>

export type Overview = Infer<typeof overview>
export type HeldPayment = Infer<typeof heldPayment>
export type DepositView = Infer<typeof depositView>
export type SearchResult = Infer<typeof searchResult>
export type CustomerRow = Infer<typeof customerRow>
export type CampaignRow = Infer<typeof campaignRow>
export type Transfer = Infer<typeof transfer>
