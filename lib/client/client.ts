import type { Metadata, PaymentRef, VoucherReceipt } from '../../schemas/resources.js'
import type { Offer, Oracle, Transaction, TransactionType } from '../../schemas/transaction.js'
import { signLedgerTransaction } from '../layer/protocol/blob.js'
import { buyOracles, campaignOracle, causeOracle, consentOracle } from '../layer/protocol/builders.js'
import { issuedCurrencyOf, isoOf } from '../layer/protocol/currency.js'
import { canonicalFormula, priceOf } from '../layer/protocol/formula.js'
import { DAY, MINUTE, SHORTEST_TERM, sleep } from '../layer/protocol/time.js'
import { causeOf, partySide } from '../layer/protocol/transaction.js'
import type { ApiOptions } from './api.js'
import { ApplicationsApi } from './applications.js'
import { idIn, unitsIn, type Units } from './arguments.js'
import { collect, type ClaimAllOptions, type Collected } from './collect.js'
import { BrokerError, OutcomeUnknownError, SettlementFailedError, UntrustedAnswerError } from './errors.js'
import type { DepositOrder, FundingOrder, VoucherOrder } from './funding.js'
import { deposit, openChannel, signVoucher, writeCheck } from './funding.js'
import { checkAndSign, checkLedgerTransaction, claimOffered, type Asked } from './offers.js'
import {
  withoutList,
  type BuyOrder,
  type CampaignOrder,
  type Claim,
  type ClaimOrder,
  type Common,
  type ConsumeOrder,
  type PayOrder,
  type StakeOrder,
} from './orders.js'
import { inTurn } from './sequences.js'
import { actingFor, signerFor, type Party, type PartySigner } from './signers.js'
import { openTrustLine, optIn, type OnLedger } from './transact.js'
import { isDefinite } from './transport.js'

export interface ClientOptions extends ApiOptions {
  /** A ledger server's JSON-RPC URL. Only `optIn`, `openTrustLine`, `deposit`, `writeCheck` and `openChannel` need it. */
  ledgerUrl?: string
  /** The most drops that one ledger transaction may cost you. @default 10000 */
  maxLedgerFee?: Units
}

type Request = Omit<Asked, 'timestamp' | 'deadline'> & {
  deadline?: number
  headers?: Record<string, string | undefined>
  body?: object
}

const timesOf = (
  { timestamp }: Metadata,
  deadline = timestamp + SHORTEST_TERM,
): Pick<Asked, 'timestamp' | 'deadline'> => ({ timestamp, deadline })

/** A client of one broker. It signs only offers that match the request and carry the pinned key's signature. */
export class SaaapClient extends ApplicationsApi {
  private readonly ledgerUrl?: string
  private readonly maxLedgerFee: bigint

  constructor(options: ClientOptions) {
    super(options)
    this.ledgerUrl = options.ledgerUrl
    this.maxLedgerFee = unitsIn(options.maxLedgerFee ?? 10_000, 'maxLedgerFee')
  }

  /** Lets the party's address hold units. Does nothing if it can already. */
  async optIn(party: Party): Promise<void> {
    await optIn(this.onLedger(party), (await this.metadata()).issuanceId)
  }

  /** Lets the party's address hold the broker's currency, and so take payouts. Does nothing for a broker in XRP. */
  async openTrustLine(party: Party): Promise<void> {
    const currency = issuedCurrencyOf(await this.metadata())
    if (currency) await openTrustLine(this.onLedger(party), currency)
  }

  /** Pays the broker's currency to a payment reference, and waits for the ledger. The credit follows within about a minute. */
  async deposit(party: Party, order: DepositOrder): Promise<{ hash: string }> {
    const ledger = this.onLedger(party)
    const broker = await this.metadata()
    return deposit(ledger, broker, await this.fundsOf(order.paymentRef, broker), order)
  }

  /** Writes the broker a check, which it cashes once you can cover it. */
  async writeCheck(party: Party, order: FundingOrder): Promise<{ hash: string; check: string }> {
    return writeCheck(this.onLedger(party), await this.fundsInXrp(order.paymentRef), order)
  }

  /** Sets XRP aside in a payment channel, from which `payByVoucher` pays. */
  async openChannel(party: Party, order: FundingOrder): Promise<{ hash: string; channel: string }> {
    return openChannel(this.onLedger(party), await this.fundsInXrp(order.paymentRef), order)
  }

  /** Gets credit at once, with no ledger transaction. The same total again changes nothing. */
  async payByVoucher(party: Party, order: VoucherOrder): Promise<VoucherReceipt> {
    const body = await signVoucher(signerFor(party), order)
    return (await this.transport.call<VoucherReceipt>('POST', '/payment-refs/vouchers', { body })).body
  }

  async buy(party: Party, order: BuyOrder): Promise<Transaction> {
    return this.finish(await this.send(await this.signBuy(party, order)), order)
  }

  /** The first half of `buy`, for a caller that stores the transaction before it calls `send`. */
  async signBuy(
    party: Party,
    { paymentRef, formula, units, maxUnitPrice, oblivion, deadline }: Omit<BuyOrder, 'wait'>,
  ): Promise<Transaction> {
    const signer = signerFor(party)
    const broker = await this.metadata()
    if (maxUnitPrice !== undefined && BigInt(broker.unitPrice) > unitsIn(maxUnitPrice, 'maxUnitPrice')) {
      throw new UntrustedAnswerError(`A unit costs ${broker.unitPrice} drops, above maxUnitPrice.`)
    }
    const erasure = oblivion && {
      optOutPayId: idIn(oblivion.optOutPayId, 'optOutPayId'),
      reference: idIn(oblivion.reference, 'reference'),
    }
    const oracles = buyOracles(broker.brokerId, idIn(paymentRef, 'paymentRef'), erasure)
    const headers = {
      'x-payment-ref': paymentRef,
      'x-token-output-id': oblivion?.optOutPayId,
      'x-consent-oblivion-id': oblivion?.reference,
    }
    const asked = { units: unitsIn(units), formula: canonicalFormula(formula), oracles, deadline, headers }
    return (await this.signOffer(signer, broker, { type: 'buy', ...asked })).signed
  }

  async stake(party: Party, order: StakeOrder): Promise<Transaction> {
    return this.stakeOn(consentOracle(idIn(order.oracleId, 'oracleId'), idIn(order.consent, 'consent')), party, order)
  }

  /** Opens a campaign, or tops it up, with one stake for any number of consents. */
  async campaign(party: Party, order: CampaignOrder): Promise<Transaction> {
    const oracle = campaignOracle(idIn(order.oracleId, 'oracleId'), idIn(order.campaign, 'campaign'))
    return this.stakeOn(oracle, party, { ...order, blind: order.blind ?? true })
  }

  /** Gets paid for the oldest of the party's events in a campaign: as many as one claim takes. */
  async claim(party: Party, order: ClaimOrder): Promise<Claim> {
    const claim = await this.signClaim(party, order)
    return { ...(await this.finish(await this.send(claim), order)), events: claim.events }
  }

  /** Collects all that the party is owed: claims in every campaign, and a pay for each event outside them. */
  claimAll(party: Party, options: ClaimAllOptions = {}): Promise<Collected> {
    return collect(this, party, options, campaign => this.signClaim(party, { campaign }))
  }

  private async signClaim(party: Party, order: ClaimOrder): Promise<Claim> {
    const signer = signerFor(party)
    const campaign = idIn(order.campaign, 'campaign')
    const broker = await this.metadata()
    const times = timesOf(broker, order.deadline)
    const offer = await this.create('claim', signer, await this.proofOf(signer), { campaign, ...times })
    const stake = await this.resolve(causeOf(offer.transaction))
    const asked = { ...claimOffered(offer, stake, campaign, broker), ...times }
    return { ...(await checkAndSign(offer, asked, broker, signer)), events: offer.events ?? [] }
  }

  private async stakeOn(oracle: Oracle, party: Party, order: Omit<StakeOrder, 'consent'>): Promise<Transaction> {
    const { transactionId, coins } = await this.resolve(order.buy)
    const staked = await this.sendAsHolder(signerFor(party), broker => ({
      type: 'stake',
      units: unitsIn(order.units),
      blind: order.blind,
      deadline: order.deadline ?? broker.timestamp + 30 * DAY,
      token: coins.token && { ...coins.token, order: '1' },
      formula: coins.formula,
      oracles: [oracle, causeOracle(broker.brokerId, transactionId)],
      body: { buy: { transactionId, token: coins.token }, oracle },
    }))
    return this.finish(staked, order)
  }

  async pay(party: Party, order: PayOrder): Promise<Transaction> {
    const { event: intendedPay, oracle, deadline } = order
    const [broker, { transactionId, coins, contract }] = await Promise.all([this.metadata(), this.resolve(order.stake)])
    const { token, formula } = coins
    const units = formula === undefined ? undefined : priceOf(formula, intendedPay)
    if (units === undefined) throw new TypeError(`The stake’s formula has no price for that event.`)
    const { signed } = await this.signOffer(signerFor(party), broker, {
      type: 'pay',
      units,
      deadline,
      token: token && { ...token, order: '2' },
      formula,
      intendedPay,
      oracles: [oracle, causeOracle(broker.brokerId, transactionId)],
      body: {
        buy: { transactionId: contract.oracles.at(-1)?.reference, token },
        stake: { transactionId, token },
        oracle,
        intendedPay,
      },
    })
    return this.finish(await this.send(signed), order)
  }

  async consume(party: Party, order: ConsumeOrder): Promise<Transaction> {
    const { units, deadline, blind } = order
    const request = { type: 'consume' as const, units: unitsIn(units), deadline, blind, oracles: [] }
    return this.finish(await this.sendAsHolder(signerFor(party), () => request), order)
  }

  /** Sends a signed transaction. Sending it again, at any time, changes nothing. */
  async send(transaction: Transaction): Promise<Transaction> {
    try {
      const call = { body: withoutList(transaction) }
      return (await this.transport.call<Transaction>('POST', `/transactions/${transaction.type}/send`, call)).body
    } catch (cause) {
      throw isDefinite(cause)
        ? cause
        : new OutcomeUnknownError('The broker did not say whether it accepted the transaction.', transaction, { cause })
    }
  }

  /** Waits through `pending` and `held`. */
  async waitForSettlement(transaction: Transaction | string, { timeout = 5 * MINUTE } = {}): Promise<Transaction> {
    const giveUpAt = Date.now() + timeout
    let latest = await this.resolve(transaction)
    for (let wait = 50; ; wait = Math.min(2000, wait * 1.3)) {
      // An outage while waiting says nothing about the transaction.
      latest = (await this.transactions([latest.transactionId]).catch(() => []))[0] ?? latest
      const { status = 'not accepted', reason } = latest.settlement ?? {}
      if (status === 'settled') return latest
      if (status === 'failed') throw new SettlementFailedError(latest)
      if (Date.now() >= giveUpAt)
        throw new OutcomeUnknownError(`The ${latest.type} is still ${status}${reason ? `: ${reason}` : ''}.`, latest)
      await sleep(wait)
    }
  }

  private onLedger(party: Party): OnLedger {
    if (!this.ledgerUrl) throw new TypeError('That needs the option ledgerUrl.')
    return { url: this.ledgerUrl, signer: signerFor(party), maxFee: this.maxLedgerFee }
  }

  private async fundsInXrp(given: PaymentRef | string): Promise<PaymentRef> {
    const broker = await this.metadata()
    if (!issuedCurrencyOf(broker)) return this.fundsOf(given, broker)
    const message = `Checks and channels are for a broker in XRP, and this one is in ${isoOf(broker)}. Nothing was sent.`
    throw new BrokerError(400, { code: 'not_in_this_currency', message })
  }

  private async fundsOf(given: PaymentRef | string, broker: Metadata): Promise<PaymentRef> {
    const funds = typeof given === 'string' ? await this.paymentRef(given) : given
    if (funds.destination !== broker.address)
      throw new UntrustedAnswerError('The payment reference does not pay the broker’s address.')
    return funds
  }

  private async finish(transaction: Transaction, { wait }: Common): Promise<Transaction> {
    return wait ? this.waitForSettlement(transaction) : transaction
  }

  private async resolve(source: Transaction | string): Promise<Transaction> {
    const id = idIn(typeof source === 'string' ? source : source.transactionId, 'A transaction’s ID')
    const [transaction] = typeof source === 'string' ? await this.transactions([id]) : [source]
    if (transaction?.transactionId === id) return transaction
    throw new BrokerError(404, { code: 'transaction_not_found', message: 'There is no such transaction.' })
  }

  private async create(
    type: TransactionType,
    signer: PartySigner,
    headers: Request['headers'],
    body: object,
  ): Promise<Offer> {
    const own = { ...actingFor(signer), [`x-${partySide(type)}-public-key`]: signer.publicKey }
    const call = { headers: { ...headers, ...own }, body, changesNothing: true }
    return (await this.transport.call<Offer>('POST', `/transactions/${type}/create`, call)).body
  }

  private async signOffer(
    signer: PartySigner,
    broker: Metadata,
    { headers, body, ...request }: Request,
  ): Promise<{ offer: Offer; signed: Transaction }> {
    const times = timesOf(broker, request.deadline)
    const { type, units, formula, blind } = request
    const offer = await this.create(type, signer, headers, { ...body, ...times, units: String(units), formula, blind })
    const asked = { ...request, ...times }
    return { offer, signed: await checkAndSign(offer, asked, broker, signer) }
  }

  private sendAsHolder(signer: PartySigner, requestFor: (broker: Metadata) => Request): Promise<Transaction> {
    return inTurn(signer.address, async sequences => {
      const broker = await this.metadata()
      const { offer, signed } = await this.signOffer(signer, broker, requestFor(broker))
      const payment = checkLedgerTransaction(offer, this.maxLedgerFee)
      const Sequence = sequences.take(payment)
      try {
        const { blob } = await signLedgerTransaction({ ...payment, Sequence }, signer)
        return await this.send({ ...signed, scripts: { ...signed.scripts, unlocking: blob } })
      } catch (error) {
        if (!(error instanceof OutcomeUnknownError)) sequences.release(Sequence)
        throw error
      }
    })
  }
}
