import type { BankAccount } from '../../schemas/bank.js'
import type { Campaign } from '../../schemas/campaigns.js'
import type { CampaignEvent, EventsPage, RejectionResult } from '../../schemas/consents.js'
import type {
  CampaignEmitter,
  Earnings,
  EmittersPage,
  LookUpRequest,
  RejectionRequest,
  Terms,
  TermsRequest,
} from '../../schemas/terms.js'
import type { ListedEvent, Transaction } from '../../schemas/transaction.js'
import { isSameDestination } from '../layer/protocol/address.js'
import { countByKind, matchesList, priceOfCounts } from '../layer/protocol/claims.js'
import { assetNameOf, coinOf } from '../layer/protocol/currency.js'
import { idOf, isSignedBy, movementOf, partyOf } from '../layer/protocol/transaction.js'
import { BrokerApi, inPages } from './api.js'
import type { Units } from './arguments.js'
import { ArgumentError, idIn, unitsIn } from './arguments.js'
import { UntrustedAnswerError } from './errors.js'
import { signerFor, type Party } from './signers.js'

/** Amounts may be numbers or bigints too. `null` lifts a cap. */
export type TermsOrder = Omit<TermsRequest, 'monthlyCap' | 'emitterCap'> & {
  monthlyCap?: Units | null
  emitterCap?: Units | null
}

export interface PayoutOrder {
  /** The fee comes out of it. */
  drops: Units
  /** The same reference again gives the same payout. */
  reference: string
  /** Draws on that credit, in place of the earnings. */
  paymentRef?: string
  /** Where you expect it to go. If your payouts go elsewhere, nothing is asked for. */
  destination?: string
  /** The same for a payout to a bank, which is rounded down to whole cents. */
  iban?: string
}

/** An award or a claim, with the list behind its root. */
export type Paid = Transaction & { events: ListedEvent[] }

const digits = (amount: Units | null | undefined, name: string): string | null | undefined =>
  amount === null || amount === undefined ? amount : String(unitsIn(amount, name))

const REJECTIONS_AT_ONCE = 100

/** Campaigns with terms, for both sides. None of this needs credentials or a ledger account. */
export class TermsApi extends BrokerApi {
  /** Opens a campaign, or changes its terms. A field that is left out stays. */
  async setTerms(depositor: Party, order: TermsOrder): Promise<Campaign> {
    const caps = {
      monthlyCap: digits(order.monthlyCap, 'monthlyCap'),
      emitterCap: digits(order.emitterCap, 'emitterCap'),
    }
    return this.signed(depositor, 'PUT', '/campaigns/terms', { ...order, ...caps })
  }

  terms(campaign: string): Promise<Terms> {
    return this.get('/campaigns/terms', { campaign })
  }

  /** With `approved: false`, it removes the emitter. */
  async approveEmitter(
    depositor: Party,
    { campaign, address, approved = true }: { campaign: string; address: string; approved?: boolean },
  ): Promise<CampaignEmitter> {
    return this.signed(depositor, 'PUT', '/campaigns/emitters', { campaign, address, approved })
  }

  /** Sign-ups that come from that domain without a code then count for the emitter. Null takes it away. */
  async setEmitterDomain(
    depositor: Party,
    { campaign, address, domain }: { campaign: string; address: string; domain: string | null },
  ): Promise<CampaignEmitter> {
    return this.signed(depositor, 'PUT', '/campaigns/emitters', { campaign, address, domain })
  }

  /** The opt-in of a person whom a source has reported, if there is one. */
  async lookUpOptIn(depositor: Party, { campaign, id }: LookUpRequest): Promise<CampaignEvent | undefined> {
    return (await this.signed<{ event?: CampaignEvent }>(depositor, 'POST', '/campaigns/look-ups', { campaign, id }))
      .event
  }

  /** Moves credit into the budget, once for each reference. */
  async fundBudget(
    depositor: Party,
    { campaign, units, reference }: { campaign: string; units: Units; reference: string },
  ): Promise<Campaign> {
    return this.signed(depositor, 'POST', '/campaigns/budget', { campaign, units: digits(units, 'units'), reference })
  }

  /** One result for each reference, or for each person in `ids`, in order. */
  async rejectEvents(
    depositor: Party,
    { campaign, references, ids, reason }: RejectionRequest,
  ): Promise<RejectionResult[]> {
    if (!references === !ids) throw new ArgumentError('Give either references or ids.')
    return inPages(references ?? ids ?? [], REJECTIONS_AT_ONCE, async page => {
      const body = { campaign, [ids ? 'ids' : 'references']: page, reason }
      return (await this.signed<{ results: RejectionResult[] }>(depositor, 'POST', '/campaigns/rejections', body))
        .results
    })
  }

  /** One page, newest first. The depositor gets all events, and an emitter its own. */
  async campaignEvents(party: Party | string, campaign: string, page: { cursor?: string } = {}): Promise<EventsPage> {
    return this.getFor(party, '/campaigns/events', { ...page, campaign })
  }

  /** One page. The depositor gets all emitters, and an emitter itself. */
  async campaignEmitters(
    party: Party | string,
    campaign: string,
    page: { cursor?: string } = {},
  ): Promise<EmittersPage> {
    return this.getFor(party, '/campaigns/emitters', { ...page, campaign })
  }

  /**
   * An award or a claim with its events, for its emitter or its depositor. The pinned key has signed it, and the list
   * has its root and its price. `verifyTransactions` checks it against the ledger.
   */
  async paidEvents(party: Party | string, transactionId: string): Promise<Paid> {
    const id = idIn(transactionId, 'transactionId')
    const [[transaction], { events }] = await Promise.all([
      this.transactions([id]),
      this.getFor<{ events: ListedEvent[] }>(party, '/transactions/events', { id }),
    ])
    if (transaction?.transactionId !== id || !this.isBrokers(transaction))
      throw new UntrustedAnswerError('That is not the transaction that was asked for, as the pinned broker signed it.')
    const { coins, contract } = transaction
    if (
      !matchesList(contract.events, events) ||
      priceOfCounts(coins.formula ?? '', countByKind(events)) !== BigInt(coins.units)
    )
      throw new UntrustedAnswerError('The transaction’s root, counts and units are not those of its list of events.')
    return { ...transaction, events }
  }

  async earnings(party: Party | string): Promise<Earnings> {
    return this.getFor(party, '/earnings', {})
  }

  /** Says where payouts go: a classic address, or an X-address with a tag. */
  async setDestination(
    party: Party,
    { destination, minDrops }: { destination: string; minDrops?: Units },
  ): Promise<Earnings> {
    return this.signed(party, 'PUT', '/earnings/destination', { destination, minDrops: digits(minDrops, 'minDrops') })
  }

  /** Has a customer's payouts go to a bank, at a broker whose metadata has `bankPayouts`. */
  async setBankAccount(party: Party, { iban, name, minDrops }: BankAccount & { minDrops?: Units }): Promise<Earnings> {
    return this.signed(party, 'PUT', '/earnings/destination', {
      bank: { iban, name },
      minDrops: digits(minDrops, 'minDrops'),
    })
  }

  /** Takes earnings or credit out. Throws `UntrustedAnswerError` if the broker has signed another payout than this. */
  async payout(party: Party, order: PayoutOrder): Promise<Transaction> {
    const signer = signerFor(party)
    const drops = unitsIn(order.drops, 'drops')
    const broker = await this.metadata()
    const paymentRef = order.paymentRef && idIn(order.paymentRef, 'paymentRef')
    const expected = order.destination?.trim()
    const iban = order.iban?.replace(/\s/g, '').toUpperCase()
    const current = expected || iban ? await this.earnings(party) : undefined
    if ((expected && (current?.destination ?? signer.address) !== expected) || (iban && current?.bank?.iban !== iban))
      throw new UntrustedAnswerError('Your payouts go to another destination. Nothing was asked for.')
    const payout = await this.signed<Transaction>(party, 'POST', '/payouts', {
      drops: String(drops),
      reference: order.reference,
      paymentRef,
    })
    const { from, to, tag, amount, asset } = movementOf(payout)
    const fee = BigInt(payout.coins.fee?.units ?? 0)
    const isToBank = isSameDestination(broker.bankPayouts?.address, { address: to, tag })
    const leftOver = isToBank ? (drops - fee) % coinOf(broker) : 0n
    const isAsked = [
      this.isBrokers(payout),
      from === broker.address && asset === assetNameOf(broker) && partyOf(payout) === signer.address,
      amount + fee + leftOver === drops && payout.contract.oracles[0]?.reference === paymentRef,
      !expected || isSameDestination(expected, { address: to, tag }),
      fee <= BigInt(broker.feeUnits) * BigInt(broker.unitPrice),
    ]
    if (isAsked.includes(false))
      throw new UntrustedAnswerError(`${payout.transactionId} is not the payout that was asked for.`)
    return payout
  }

  private isBrokers(transaction: Transaction): boolean {
    const { transactionId, contract } = transaction
    return (
      idOf(transaction) === transactionId &&
      contract.input === this.pinned.publicKey &&
      isSignedBy(transaction, 'input')
    )
  }
}
