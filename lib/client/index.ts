export type {
  Account,
  Balances,
  ConsentRequest,
  CreditReceipt,
  CreditRequest,
  Metadata,
  PaymentRef,
  Quote,
  Reversal,
  ReversalRequest,
} from '../../schemas/resources.js'
export type { Oracle, Transaction } from '../../schemas/transaction.js'
export type { ConsentEvent } from '../../schemas/values.js'
export type { Signer } from '../layer/protocol/signature.js'
export {
  SaaapClient,
  type BuyOrder,
  type ClientOptions,
  type ConsumeOrder,
  type PayOrder,
  type StakeOrder,
} from './client.js'
export { BrokerError, OutcomeUnknownError, SettlementFailedError, UntrustedAnswerError } from './errors.js'
export { kmsSigner, type Party } from './signers.js'
export { verifyTransactions, type Check } from './verify.js'
