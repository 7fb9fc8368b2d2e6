import { personal, acceptsTerms } from './customers.js'
import { keyProof, signedRequest } from './headers.js'
import { NOT_MODIFIED, ok, type Route } from './route.js'
import {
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
  type Infer,
  type Schema,
} from './schema.js'
import { plainText, terms, webAddress, type Terms } from './terms.js'
import { address, id, nextCursor, publicKey, time } from './values.js'

const record = described(
  object({
    paid: described(integer(), 'Sign-ups that it has paid for.'),
    notPaid: described(integer(), 'Sign-ups that a site brought and was not paid for, whatever the reason.'),
    rejected: described(integer(), 'Those among them that the shop rejected.'),
    sites: described(integer(), 'The sites that it has paid.'),
  }),
  'Over all of the shop’s campaigns. It may lag by minutes. A shop could pay sites of its own.',
)

const ownFields = object({
  shop: described(string(), 'The depositor’s name, or else its address. Nobody checks it.'),
  record,
})

/** A campaign's terms, with these fields beside them. */
const listedOffer: Schema<Terms & Infer<typeof ownFields>> = {
  ...terms,
  __value: undefined,
  title: 'ListedOffer',
  properties: { ...ownFields.properties, ...terms.properties },
  required: [...(ownFields.required ?? []), ...(terms.required ?? [])],
}

const offersPage = object({
  offers: described(
    array(listedOffer),
    'Up to 20, those with the largest budget first. A page can be short, and not the last.',
  ),
  cursor: nextCursor,
})

const site = described(webAddress, 'The applicant’s site.')
const note = described(plainText(500), 'What the applicant wants the shop to know.')

const applicationRequest = titled(
  'ApplicationRequest',
  object({ campaign: id, ...personal, site }, { note, acceptsTerms }),
)

const application = titled(
  'Application',
  object(
    {
      address: described(address, 'The applicant’s.'),
      state: described(
        choice(['waiting', 'accepted', 'declined']),
        'An accepted one keeps no details. A declined one is erased.',
      ),
    },
    { ...personal, site, note, appliedAt: described(time, 'It is erased 14 days later.') },
  ),
)

const applicationAnswer = titled(
  'ApplicationAnswer',
  object({
    campaign: id,
    address: described(address, 'The applicant’s.'),
    accepted: described(boolean, 'False declines it.'),
  }),
)

const hiding = titled(
  'OfferHiding',
  object({ campaign: id, hidden: described(boolean, 'Whether it is kept off `/offers`.') }),
)

export const offerRoutes = {
  offers: {
    method: 'GET',
    path: '/offers',
    summary: 'List the campaigns that any site may apply to. A browser gets the page',
    query: open(object({}, { cursor: matching('[0-9]{1,16}\\.[0-9a-f]{64}', 'the cursor of an earlier answer') })),
    answers: {
      200: { description: 'It may be cached for a minute.', body: offersPage, text: 'text/html' },
      ...NOT_MODIFIED,
    },
  },
  'application-create': {
    method: 'POST',
    path: '/campaigns/applications',
    summary: 'Apply to a listed campaign with any key. A later application replaces the earlier',
    headers: signedRequest,
    body: applicationRequest,
    answers: { 201: { description: 'It is `accepted` if the key has joined already.', body: application } },
  },
  'application-list': {
    method: 'GET',
    path: '/campaigns/applications',
    summary: 'List a campaign’s applications: all for its depositor, and its own for an applicant',
    headers: keyProof,
    query: open(object({ campaign: id, publicKey })),
    answers: ok('The applications.', object({ applications: described(array(application), 'Oldest first.') })),
  },
  'application-answer': {
    method: 'PUT',
    path: '/campaigns/applications',
    summary: 'Accept or decline an application to your campaign',
    headers: signedRequest,
    body: applicationAnswer,
    answers: ok('What has become of it.', application),
  },
  'admin-offers': {
    method: 'PUT',
    path: '/admin/offers',
    summary: 'Keep a campaign off the list of offers, or allow it again',
    scope: 'admin',
    body: hiding,
    answers: ok('It holds at once.', hiding),
  },
} satisfies Record<string, Route>

export type ShopRecord = Infer<typeof record>
export type ListedOffer = Infer<typeof listedOffer>
export type OffersPage = Infer<typeof offersPage>
export type Application = Infer<typeof application>
export type ApplicationRequest = Infer<typeof applicationRequest>
export type ApplicationAnswer = Infer<typeof applicationAnswer>
export type OfferHiding = Infer<typeof hiding>
