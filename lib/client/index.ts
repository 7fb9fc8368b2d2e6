export type {
  Account,
  Balances,
  CreditReceipt,
  CreditRequest,
  Metadata,
  PaymentRef,
  Quote,
  Reversal,
  ReversalRequest,
  VoucherReceipt,
} from '../../schemas/resources.js'
export type { Campaign, Claimable } from '../../schemas/campaigns.js'
export type { ConsentRequest, ConsentState, EventResult, EventStatus, VoidResult } from '../../schemas/consents.js'
export type { CampaignEvent, RejectionResult } from '../../schemas/consents.js'
export type { CampaignEmitter, Earnings, Terms } from '../../schemas/terms.js'
export type { Customer, Invitation } from '../../schemas/customers.js'
export type { Application, ListedOffer } from '../../schemas/offers.js'
export type { NewSource, Source } from '../../schemas/sources.js'
export type { Statement, StatementRow } from '../../schemas/statement.js'
export type { Paid, PayoutOrder, TermsOrder } from './terms.js'
export type { Webhook, WebhookNotification, WebhookRequest } from '../../schemas/webhooks.js'
export { faucet, type FaucetOptions } from './faucet.js'
export type { Oracle, Transaction } from '../../schemas/transaction.js'
export type { ConsentEvent } from '../../schemas/values.js'
export type { Signer } from '../layer/protocol/signature.js'
export type { HistoryOptions } from './api.js'
export { SaaapClient, type ClientOptions } from './client.js'
export type { ClaimAllOptions, Collected } from './collect.js'
export { opaqueId, type RecordOptions, type RecordSummary } from './events.js'
export type { BuyOrder, CampaignOrder, Claim, ClaimOrder, ConsumeOrder, PayOrder, StakeOrder } from './orders.js'
export type { StatementOptions } from './statement.js'
export type { DepositOrder, FundingOrder, VoucherOrder } from './funding.js'
export { BrokerError, LedgerError, OutcomeUnknownError, SettlementFailedError, UntrustedAnswerError } from './errors.js'
export { kmsSigner, type Party } from './signers.js'
export { verifyTransactions, type Check } from './verify.js'
