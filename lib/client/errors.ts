import type { ErrorBody } from '../../schemas/resources.js'
import type { Transaction } from '../../schemas/transaction.js'

/** The broker answered with an error. With a status below 500, nothing was changed. */
export class BrokerError extends Error {
  override name = 'BrokerError'
  readonly code: string
  readonly details: ErrorBody['details']

  constructor(
    readonly status: number,
    { code, message, details }: ErrorBody,
  ) {
    super(message)
    this.code = code
    this.details = details
  }
}

/** An answer is not what was asked for, or not from the pinned broker. No offer was signed. */
export class UntrustedAnswerError extends Error {
  override name = 'UntrustedAnswerError'
}

/** The transaction may or may not go through. Pass it to `send` or `waitForSettlement`; do not make another. */
export class OutcomeUnknownError extends Error {
  override name = 'OutcomeUnknownError'

  constructor(
    message: string,
    readonly transaction: Transaction,
    options?: ErrorOptions,
  ) {
    super(message, options)
  }
}

/** The ledger refused a stake, a consume or a payout, or a blob expired. Its amount and fee are back in the books. */
export class SettlementFailedError extends Error {
  override name = 'SettlementFailedError'

  constructor(readonly transaction: Transaction) {
    super(`The ${transaction.type} failed on the ledger: ${transaction.settlement?.reason}.`)
  }
}

export const SEQUENCE_TAKEN = 'sequence_taken'

/** A ledger transaction of your own did not succeed. With the result `unknown` it still may: look `hash` up before you make another. */
export class LedgerError extends Error {
  override name = 'LedgerError'

  /**
   * @param result The ledger's result, `expired` or `unknown`.
   * @param reason Why it never got into a ledger, if that is known: a server's last refusal, or `sequence_taken`.
   */
  constructor(
    type: string,
    readonly hash: string,
    readonly result: string,
    readonly reason?: string,
  ) {
    const outcome = [
      result,
      reason && (reason === SEQUENCE_TAKEN ? 'another transaction took its sequence' : `the server answered ${reason}`),
    ]
    super(
      result === 'unknown'
        ? `The ledger has not said what became of the ${type} ${hash}. It may still succeed.`
        : `The ${type} ${hash} failed: ${outcome.filter(Boolean).join('; ')}.`,
    )
  }
}
