import { setTimeout as sleep } from 'node:timers/promises'
import type { Metadata } from '../../schemas/resources.js'
import type { Offer, Oracle, Transaction } from '../../schemas/transaction.js'
import type { ConsentEvent } from '../../schemas/values.js'
import { signLedgerTransaction } from '../layer/protocol/blob.js'
import { buyOracles, causeOracle, consentOracle, type Oblivion } from '../layer/protocol/builders.js'
import { canonicalFormula, priceOf } from '../layer/protocol/formula.js'
import { DAY, MINUTE, SHORTEST_TERM } from '../layer/protocol/time.js'
import { partySide } from '../layer/protocol/transaction.js'
import { BrokerApi, type ApiOptions, type Units } from './api.js'
import { idIn, unitsIn } from './arguments.js'
import { BrokerError, OutcomeUnknownError, SettlementFailedError, UntrustedAnswerError } from './errors.js'
import { optIn } from './ledger.js'
import { checkAndSign, checkLedgerTransaction, type Asked } from './offers.js'
import { inTurn } from './sequences.js'
import { actingFor, signerFor, type Party, type PartySigner } from './signers.js'
import { isDefinite } from './transport.js'

export interface ClientOptions extends ApiOptions {
  /** A ledger server's JSON-RPC URL. Only `optIn` needs it. */
  ledgerUrl?: string
  /** The most drops that one ledger transaction may cost you. @default 10000 */
  maxLedgerFee?: Units
}

interface Common {
  /** Unix milliseconds. @default 30 days ahead for a stake, else 48 hours */
  deadline?: number
  /** Return once the transaction is settled, not once it is accepted. @default false */
  wait?: boolean
}

export interface BuyOrder extends Common {
  paymentRef: string
  formula: string
  units: Units
  /** Refuse a price above this many drops a unit. @default any price */
  maxUnitPrice?: Units
  oblivion?: Oblivion
}

interface Blindable extends Common {
  /** Keeps the transaction's ID off the ledger, whose readers could otherwise fetch it from the broker. @default false */
  blind?: boolean
}

export interface StakeOrder extends Blindable {
  /** The settled buy, or its ID. */
  buy: Transaction | string
  units: Units
  /** The client ID of the consent platform. */
  oracleId: string
  /** The consent's ID. */
  consent: string
}

export interface PayOrder extends Common {
  /** The settled stake, or its ID. */
  stake: Transaction | string
  event: ConsentEvent
  /** What `recordConsent` returned for the event. */
  oracle: Oracle
}

export interface ConsumeOrder extends Blindable {
  units: Units
}

type Request = Omit<Asked, 'timestamp' | 'deadline'> & {
  deadline?: number
  headers?: Record<string, string | undefined>
  body?: object
}

/** A client of one broker. It signs only offers that match the request and carry the pinned key's signature. */
export class SaaapClient extends BrokerApi {
  private readonly ledgerUrl?: string
  private readonly maxLedgerFee: bigint

  constructor(options: ClientOptions) {
    super(options)
    this.ledgerUrl = options.ledgerUrl
    this.maxLedgerFee = unitsIn(options.maxLedgerFee ?? 10_000, 'maxLedgerFee')
  }

  /** Lets the party's address hold units. Does nothing if it can already. */
  async optIn(party: Party): Promise<void> {
    if (!this.ledgerUrl) throw new TypeError('optIn needs the option ledgerUrl.')
    await optIn(this.ledgerUrl, signerFor(party), (await this.metadata()).issuanceId, this.maxLedgerFee)
  }

  async buy(party: Party, order: BuyOrder): Promise<Transaction> {
    return this.finish(await this.send(await this.signBuy(party, order)), order)
  }

  /** The first half of `buy`, for a caller that stores the transaction before it calls `send`. */
  async signBuy(
    party: Party,
    { paymentRef, formula, units, maxUnitPrice, oblivion, deadline }: Omit<BuyOrder, 'wait'>,
  ): Promise<Transaction> {
    const [signer, broker] = [signerFor(party), await this.metadata()]
    if (maxUnitPrice !== undefined && BigInt(broker.unitPrice) > unitsIn(maxUnitPrice, 'maxUnitPrice')) {
      throw new UntrustedAnswerError(`A unit costs ${broker.unitPrice} drops, above maxUnitPrice.`)
    }
    const oracles = buyOracles(
      broker.brokerId,
      idIn(paymentRef, 'paymentRef'),
      oblivion && {
        optOutPayId: idIn(oblivion.optOutPayId, 'optOutPayId'),
        reference: idIn(oblivion.reference, 'reference'),
      },
    )
    const headers = {
      'x-payment-ref': paymentRef,
      'x-token-output-id': oblivion?.optOutPayId,
      'x-consent-oblivion-id': oblivion?.reference,
    }
    return (
      await this.signOffer(signer, broker, {
        type: 'buy',
        units: unitsIn(units),
        formula: canonicalFormula(formula),
        oracles,
        deadline,
        headers,
      })
    ).signed
  }

  async stake(party: Party, order: StakeOrder): Promise<Transaction> {
    const { transactionId, coins } = await this.resolve(order.buy)
    const oracle = consentOracle(idIn(order.oracleId, 'oracleId'), idIn(order.consent, 'consent'))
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
    const request = {
      type: 'consume' as const,
      units: unitsIn(order.units),
      deadline: order.deadline,
      blind: order.blind,
      oracles: [],
    }
    return this.finish(await this.sendAsHolder(signerFor(party), () => request), order)
  }

  /** Sends a signed transaction. Sending it again, at any time, changes nothing. */
  async send(transaction: Transaction): Promise<Transaction> {
    try {
      return (
        await this.transport.call<Transaction>('POST', `/transactions/${transaction.type}/send`, { body: transaction })
      ).body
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
    for (let pause = 50; ; pause = Math.min(2000, pause * 1.3)) {
      // An outage while waiting says nothing about the transaction.
      latest = (await this.transactions([latest.transactionId]).catch(() => []))[0] ?? latest
      const { status = 'not accepted', reason } = latest.settlement ?? {}
      if (status === 'settled') return latest
      if (status === 'failed') throw new SettlementFailedError(latest)
      if (Date.now() >= giveUpAt)
        throw new OutcomeUnknownError(`The ${latest.type} is still ${status}${reason ? `: ${reason}` : ''}.`, latest)
      await sleep(pause)
    }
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

  private async signOffer(
    signer: PartySigner,
    broker: Metadata,
    { headers, body, ...request }: Request,
  ): Promise<{ offer: Offer; signed: Transaction }> {
    const { timestamp } = broker
    const asked = { ...request, timestamp, deadline: request.deadline ?? timestamp + SHORTEST_TERM }
    const { body: offer } = await this.transport.call<Offer>('POST', `/transactions/${asked.type}/create`, {
      changesNothing: true,
      headers: { ...headers, ...actingFor(signer), [`x-${partySide(asked.type)}-public-key`]: signer.publicKey },
      body: {
        ...body,
        units: String(asked.units),
        formula: asked.formula,
        blind: asked.blind,
        timestamp,
        deadline: asked.deadline,
      },
    })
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
