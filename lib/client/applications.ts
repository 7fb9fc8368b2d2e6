import type {
  Application,
  ApplicationAnswer,
  ApplicationRequest,
  OfferHiding,
  OffersPage,
} from '../../schemas/offers.js'
import { CustomersApi } from './customers.js'
import type { Party } from './signers.js'

/** The public list of offers, and applications to them. */
export class ApplicationsApi extends CustomersApi {
  /** One page of the campaigns that any site may apply to. */
  listedOffers(page: { cursor?: string } = {}): Promise<OffersPage> {
    return this.get('/offers', page)
  }

  /** Any key may. A later application replaces the earlier. */
  apply(party: Party, { campaign, name, email, site, note, acceptsTerms }: ApplicationRequest): Promise<Application> {
    return this.signed(party, 'POST', '/campaigns/applications', { campaign, name, email, site, note, acceptsTerms })
  }

  /** The depositor gets all, and an applicant its own. */
  async applications(party: Party | string, campaign: string): Promise<Application[]> {
    return (await this.getFor<{ applications: Application[] }>(party, '/campaigns/applications', { campaign }))
      .applications
  }

  answerApplication(depositor: Party, { campaign, address, accepted }: ApplicationAnswer): Promise<Application> {
    return this.signed(depositor, 'PUT', '/campaigns/applications', { campaign, address, accepted })
  }

  /** Keeps a campaign off the list, or allows it again. Needs the scope `admin`. */
  async hideOffer({ campaign, hidden }: OfferHiding): Promise<void> {
    await this.transport.call('PUT', '/admin/offers', { body: { campaign, hidden }, authenticated: true })
  }
}
