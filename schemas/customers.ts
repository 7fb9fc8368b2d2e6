import { keyProof, signedRequest } from './headers.js'
import { NOT_SPREAD, ok, type Route } from './route.js'
import {
  annotate,
  array,
  boolean,
  choice,
  described,
  integer,
  matching,
  object,
  open,
  string,
  titled,
} from './schema.js'
import type { Infer } from './schema.js'
import { campaignEmitter, plainText, reference, STATES, terms } from './terms.js'
import { accountId, address, balance, id, LIMITS, publicKey, time } from './values.js'

const invitationId = described(id, 'An invitation. Whoever has it can use it, so send it privately.')
export const personal = {
  name: described(annotate(plainText(LIMITS.textLength), { minLength: 1 }), 'The name that the other side sees.'),
  email: described(
    matching('[^\\s@\\x00-\\x1f]+@[^\\s@\\x00-\\x1f]+', 'an e-mail address', { maxLength: 254, 'x-input': 'text' }),
    'Where the operator can reach the customer. No other customer sees it.',
  ),
}
const line = plainText(LIMITS.textLength)
export const businessFields = {
  legalForm: described(line, 'Such as GmbH, if the name does not have it.'),
  streetName: described(line, 'The street.'),
  streetNumber: described(line, 'The number in that street.'),
  zipCode: described(line, 'The postcode.'),
  city: described(line, 'The town.'),
  countryCode: annotate(matching('([A-Z]{2})?', 'two letters, such as DE'), {
    'x-input': 'upperCase',
    description: 'Two letters, such as DE.',
  }),
  taxId: described(line, 'Such as a VAT number. Nobody checks it.'),
}
const business = described(
  object({}, businessFields),
  'For the monthly summaries, so the other side of its campaigns sees it. An empty text removes a field.',
)
const role = choice(['depositor', 'emitter'])

const invitation = titled(
  'Invitation',
  object(
    {
      role: described(role, 'What it makes of the key that uses it.'),
      invitedBy: described(string(), 'The depositor’s name, or else its address. For the operator, the broker’s host.'),
      expiresAt: described(time, 'It can be used until then.'),
    },
    {
      campaign: id,
      terms: described(terms, 'For an emitter.'),
      notice: described(string(), 'What an emitter must know before it joins.'),
    },
  ),
)

const ownCampaign = object(
  {
    campaign: id,
    name: described(string(), 'The campaign’s name.'),
    role: described(role, 'The customer’s part in it.'),
    state: choice(STATES),
  },
  {
    code: described(string(), 'For an emitter: what its sign-ups must carry.'),
    invitedBy: described(string(), 'For an emitter: the depositor’s name, or else its address.'),
    terms: described(terms, 'Its terms as they are now.'),
    emitter: described(campaignEmitter, 'For an emitter: how it stands there.'),
  },
)

export const customerFields = {
  accountId,
  publicKey,
  address,
  paymentRef: id,
  credit: balance,
  destinationTag: integer(1),
  mayOpenCampaigns: described(boolean, 'Whether the operator has invited it.'),
}

const emailConfirmed = described(
  boolean,
  'Only a confirmed e-mail address gets notices. Give it again for a new request.',
)
const notices = described(
  choice(['all', 'essential']),
  'Which mails it gets. `essential` are those about where money goes, and about changes for the worse.',
)

const customer = titled(
  'Customer',
  object(
    {
      ...customerFields,
      destination: address,
      xAddress: string(),
      campaigns: array(ownCampaign),
      emailConfirmed,
      notices,
    },
    {
      ...personal,
      emailUndeliverable: described(boolean, 'Its e-mail address has bounced or complained, or cannot be sent to.'),
      business,
      bankDetails: described(string(), 'How to pay the operator by bank transfer.'),
    },
  ),
)

export const acceptsTerms = described(
  boolean,
  'The person has accepted the operator’s terms and privacy notice, which `GET /metadata` names.',
)

const joinRequest = titled('JoinRequest', object({ invitation: invitationId, ...personal }, { acceptsTerms }))
const customerChange = titled('CustomerChange', object({}, { ...personal, business, notices }))
const invitationRequest = titled('InvitationRequest', object({ campaign: id, reference }))
const invited = { 201: { description: 'It serves one key, for 14 days.', body: object({ invitation: invitationId }) } }

export const customerRoutes = {
  'invitation-create': {
    method: 'POST',
    path: '/invitations',
    summary: 'Invite a customer who may open campaigns',
    scope: 'admin',
    answers: invited,
  },
  'invitation-to-campaign': {
    method: 'POST',
    path: '/campaigns/invitations',
    summary: 'Invite an emitter to your campaign, once per reference',
    headers: signedRequest,
    body: invitationRequest,
    answers: invited,
  },
  'invitation-get': {
    method: 'GET',
    path: '/invitations',
    summary: 'Read who invites, and on what terms',
    query: open(object({ invitation: invitationId })),
    answers: ok('It can still be used.', invitation),
  },
  'customer-join': {
    method: 'POST',
    path: '/customers',
    summary: 'Use an invitation. A new key gets an account and a payment reference',
    headers: signedRequest,
    body: joinRequest,
    answers: { 201: { description: 'The customer.', body: customer } },
  },
  'customer-get': {
    method: 'GET',
    path: '/customers',
    summary: 'Read a key’s name, credit and campaigns',
    headers: keyProof,
    query: open(object({ publicKey })),
    answers: ok('After an erasure, it has no name and no e-mail address.', customer),
  },
  'customer-update': {
    method: 'PUT',
    path: '/customers',
    summary: 'Change your name, your e-mail address, your business details or which mails you get',
    headers: signedRequest,
    body: customerChange,
    answers: ok('The customer.', customer),
  },
  'customer-confirm': {
    method: 'POST',
    path: '/customers/confirmations',
    summary: 'Confirm an e-mail address',
    body: object({ token: described(id, 'From the link in the mail. It lasts 7 days.') }),
    answers: ok('It is confirmed.', object({ emailConfirmed })),
  },
  'customer-unsubscribe': {
    method: 'POST',
    path: '/portal',
    summary: 'Ask for essential mails only, with one click (RFC 8058)',
    query: open(object({ unsubscribe: described(id, 'From a mail’s `List-Unsubscribe` header.') })),
    answers: ok('The body of the request is ignored.', object({ notices })),
  },
  'customer-erase': {
    method: 'DELETE',
    path: '/customers',
    summary: 'Erase your name and your other details. Your money stays your key’s',
    headers: signedRequest,
    answers: { 204: { description: 'Erased here and on every peer.' }, ...NOT_SPREAD },
  },
} satisfies Record<string, Route>

export type Invitation = Infer<typeof invitation>
export type InvitationRequest = Infer<typeof invitationRequest>
export type Customer = Infer<typeof customer>
export type JoinRequest = Infer<typeof joinRequest>
export type CustomerChange = Infer<typeof customerChange>
export type Business = Infer<typeof business>
