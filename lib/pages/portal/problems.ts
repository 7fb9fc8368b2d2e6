import type { ErrorCode } from '../../../schemas/errors.js'
import { BrokerError, UntrustedAnswerError } from '../../client/errors.js'
import { Mistake } from '../mistake.js'

const FIELDS: Record<string, string> = {
  name: 'A name is needed, of up to 256 characters.',
  reason: 'A reason is needed, of up to 256 characters.',
  signUpUrl: 'That is no web address. Copy it from your browser’s address bar.',
  email: 'That is no e-mail address. Check it, and try again.',
  invitation: 'This link is not whole. Copy all of it, or ask for a new one.',
  site: 'That is no web address. Write it like blog.example.',
  secret: 'That is no signing secret. Copy it again from Mailchimp.',
  'connection.key': 'That key does not work. Copy it again: in Ghost the Admin API key, and not the Content API key.',
  'connection.url': 'Ghost did not answer at that address. Copy the API URL that Ghost shows below the key.',
  'connection.audience': 'That key’s account has no such audience. Copy the audience’s ID again.',
  domain: 'That is no domain. Write it like blog.example.',
  'bank.iban': 'That IBAN has a typing error, or is in a country that the operator cannot pay to. Copy it again.',
  'bank.name': 'The holder’s name must be one line of up to 70 characters.',
  feePercent: 'The service’s share has changed. Reload the page to see the new one.',
  drops: 'That is no more than the fee. Wait until there is more.',
  destination: 'That address has a typing error, or is for a test network. Copy it again.',
}

/** The broker's own messages are for programmers. */
const WORDS: Partial<Record<ErrorCode, string>> = {
  invitation_not_found: 'This invitation is used, or over 14 days old. Ask whoever sent it for a new one.',
  customer_not_found:
    'Nobody has joined with that key. If you are new, open the link in your invitation. If you have applied, the shop has not accepted yet.',
  campaign_not_found: 'There is no such campaign. Go back to the overview.',
  campaign_closed: 'This campaign has stopped for good. It takes a new one to go on.',
  offer_not_found: 'This offer has just been taken off the list. Reload the page for the others.',
  application_not_found: 'That application is gone: it was declined, withdrawn, or is over 14 days old.',
  too_many_applications: 'This shop has 200 applications to answer. Try again later, or ask it for an invitation.',
  token_not_found: 'This link does not work any more. Sign in, and choose under Account.',
  not_invited: 'Only customers whom the operator has invited can open a campaign. Ask for an invitation.',
  insufficient_credit: 'Your balance does not cover that. Add money first, or choose less.',
  insufficient_earnings: 'You have not earned that much, or it has just been paid out. Look at the payments below.',
  payout_too_large: 'That is more than can go out at once. Choose less now, and the rest afterwards.',
  address_not_funded: 'That address does not exist. Copy it again from your exchange’s page for deposits.',
  destination_tag_required: 'That address needs a tag. Your exchange shows it beside the address, perhaps as “memo”.',
  deposit_not_authorized: 'That address refuses payments from strangers. Choose another.',
  no_trust_line: 'That address does not take this currency. Add a trust line to its issuer, or choose another address.',
  line_not_authorized: 'The currency’s issuer has not allowed that address to hold it. Ask them, or choose another.',
  line_frozen: 'The currency’s issuer has frozen that address. Choose another.',
  line_full: 'That address has no room for more of this currency. Raise its trust line’s limit.',
  no_bank_payouts: 'The operator no longer pays to banks. Reload the page, and say where your money should go.',
  no_bank_account: 'Your bank account was erased. Reload the page, and give it again.',
  account_not_found: 'Your details are erased. Give your name again first, under Account.',
  own_address: 'That is this service’s own address. Give the one that your exchange shows you.',
  too_many_campaigns:
    'You have 100 campaigns that are running, or that never got a budget. One with a budget must stop first.',
  too_many_emitters: 'This campaign has 1,000 sites. It takes a new campaign for more.',
  too_many_invitations: 'This campaign has made all the invitations that it can. Open another.',
  too_many_sources: 'This campaign has 20 connections. Remove one first.',
  campaign_has_oracle: 'A consent platform reports this campaign’s sign-ups, so it takes no mailing tool.',
  domain_taken: 'Another site of this campaign has that domain. Take it from that site first.',
  source_not_found: 'That connection has been removed.',
  range_too_large: 'That is too much for one page. Choose fewer days.',
  stale_request: 'This was changed elsewhere a moment ago. Look at it again, and repeat your change.',
  bad_signature: 'This device’s clock has jumped. Nothing was done: try again.',
}

export const isCode = (error: unknown, code: ErrorCode): boolean => error instanceof BrokerError && error.code === code

/** What went wrong and what to do, in a customer's words. */
export function explain(error: unknown): string {
  if (error instanceof Mistake) return error.message
  if (error instanceof UntrustedAnswerError)
    return 'The answer was not what you asked for. Reload the page, and look at your statement before you try again.'
  if (error instanceof TypeError && /seed/.test(error.message))
    return 'That text holds a recovery code, so it was not sent. Take it out, and try again.'
  if (!(error instanceof BrokerError) || error.status >= 429)
    return 'The service did not answer. Check your connection, and try again: nothing is done twice.'
  const field = error.details?.[0]?.path ?? ''
  return (
    WORDS[error.code as ErrorCode] ??
    FIELDS[field] ??
    (field
      ? 'One of the fields cannot be taken. Check them, and try again.'
      : `That was refused. Tell the operator this code: ${error.code}.`)
  )
}
