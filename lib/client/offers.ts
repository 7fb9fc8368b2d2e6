import { isDeepStrictEqual } from 'node:util'
import type { Metadata } from '../../schemas/resources.js'
import type { HolderPayment, Offer, Transaction } from '../../schemas/transaction.js'
import { buildTransaction, holderPayment, type Draft } from '../layer/protocol/builders.js'
import { periodAt } from '../layer/protocol/period.js'
import {
  brokerSide,
  idOf,
  isSignedBy,
  partySide,
  signingMessage,
  withSignature,
} from '../layer/protocol/transaction.js'
import { UntrustedAnswerError } from './errors.js'
import type { PartySigner } from './signers.js'

/** The part of a transaction that the request decides. */
export type Asked = Pick<
  Draft,
  'type' | 'units' | 'timestamp' | 'deadline' | 'oracles' | 'token' | 'formula' | 'intendedPay' | 'blind'
>

/** Builds the transaction that was asked for, takes from the offer only what is the broker's to choose, and compares. */
export async function checkAndSign(
  { transaction }: Offer,
  asked: Asked,
  broker: Metadata,
  signer: PartySigner,
): Promise<Transaction> {
  const { lastBlockId, coins, contract } = transaction

  const chosen =
    asked.type === 'buy'
      ? { token: { id: coins.token?.id ?? '', index: periodAt(broker, asked.timestamp).id, order: '0' as const } }
      : { fee: { transactionId: '', proof: '', ...coins.fee, units: broker.feeUnits } }

  const expected = buildTransaction(broker, {
    ...asked,
    ...chosen,
    party: signer,
    lastBlockId,
    rand: contract.rand,
    expires: contract.expires,
  })
  if (idOf(transaction) !== expected.transactionId || transaction.transactionId !== expected.transactionId) {
    throw new UntrustedAnswerError(`The offer is not the ${asked.type} that was asked for.`)
  }
  if (!isSignedBy(transaction, brokerSide(asked.type)))
    throw new UntrustedAnswerError('The offer does not carry the pinned broker’s signature.')
  return withSignature(transaction, partySide(asked.type), await signer.sign(signingMessage(expected.transactionId)))
}

/** The broker's signature does not cover `ledgerTransaction`, so it must be exactly what the transaction implies. */
export function checkLedgerTransaction({ transaction, ledgerTransaction }: Offer, maxFee: bigint): HolderPayment {
  const { Sequence, Fee = '', LastLedgerSequence, ...fixed } = ledgerTransaction ?? {}
  const isSound = Number.isInteger(Sequence) && Number.isInteger(LastLedgerSequence) && /^\d+$/.test(Fee)
  if (
    !ledgerTransaction ||
    !isSound ||
    !isDeepStrictEqual(fixed, holderPayment(transaction, ledgerTransaction.NetworkID ?? 0))
  ) {
    throw new UntrustedAnswerError('The offered ledger transaction is not the payment that the offer describes.')
  }
  if (BigInt(Fee) > maxFee)
    throw new UntrustedAnswerError(`The offered ledger fee of ${Fee} drops is above maxLedgerFee.`)
  return ledgerTransaction
}
