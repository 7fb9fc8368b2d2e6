import type { Customer, CustomerChange, Invitation, InvitationRequest, JoinRequest } from '../../schemas/customers.js'
import type { NewSource, Source, SourceChange, SourceRemoval, SourceRequest } from '../../schemas/sources.js'
import type { Party } from './signers.js'
import { TermsApi } from './terms.js'

/** For a key that joins by invitation, and has no credentials. */
export class CustomersApi extends TermsApi {
  /** An invitation for a customer who may open campaigns. Needs the scope `admin`. */
  async inviteCustomer(): Promise<string> {
    return (await this.post<{ invitation: string }>('/invitations', {})).invitation
  }

  /** An invitation to a campaign. The same reference again gives the same one. */
  async inviteEmitter(depositor: Party, { campaign, reference }: InvitationRequest): Promise<string> {
    const body = { campaign, reference }
    return (await this.signed<{ invitation: string }>(depositor, 'POST', '/campaigns/invitations', body)).invitation
  }

  invitation(invitation: string): Promise<Invitation> {
    return this.get('/invitations', { invitation })
  }

  async join(party: Party, { invitation, name, email, acceptsTerms }: JoinRequest): Promise<Customer> {
    return this.checked(await this.signed(party, 'POST', '/customers', { invitation, name, email, acceptsTerms }))
  }

  async customer(party: Party | string): Promise<Customer> {
    return this.checked(await this.getFor(party, '/customers', {}))
  }

  async updateCustomer(party: Party, { name, email, business, notices }: CustomerChange): Promise<Customer> {
    return this.checked(await this.signed(party, 'PUT', '/customers', { name, email, business, notices }))
  }

  /** @param token From the link in the request to confirm. Giving the address again brings a new request. */
  async confirmEmail(token: string): Promise<void> {
    await this.transport.call('POST', '/customers/confirmations', { body: { token } })
  }

  /** Asks for the essential mails only. @param token From a mail's `List-Unsubscribe` header. */
  async unsubscribe(token: string): Promise<void> {
    await this.transport.call('POST', '/portal', { query: { unsubscribe: token } })
  }

  /** Erases the name and the e-mail address. The key keeps its money and its campaigns. */
  async eraseCustomer(party: Party): Promise<void> {
    await this.signed(party, 'DELETE', '/customers')
  }

  /** Makes an address for a mailing tool. The same reference again gives the same one. */
  createSource(depositor: Party, { campaign, kind, reference, field }: SourceRequest): Promise<NewSource> {
    return this.signed(depositor, 'POST', '/sources', { campaign, kind, reference, field })
  }

  updateSource(depositor: Party, { id, secret, disabled, connection }: SourceChange): Promise<Source> {
    return this.signed(depositor, 'PUT', '/sources', { id, secret, disabled, connection })
  }

  async deleteSource(depositor: Party, { id, forget }: SourceRemoval): Promise<void> {
    await this.signed(depositor, 'DELETE', '/sources', { id, forget })
  }

  async sources(depositor: Party | string, campaign: string): Promise<Source[]> {
    return (await this.getFor<{ sources: Source[] }>(depositor, '/sources', { campaign })).sources
  }

  private checked(customer: Customer): Customer {
    this.checkAddress(customer.destination)
    return customer
  }
}
