import { compact } from 'es-toolkit'
import type { AnyProps } from './props.js'

type Parser = (text: string) => unknown

const text: Parser = value => value
// What is not a number stays text, for the schema to refuse by name.
const number: Parser = value => (/^\d+$/.test(value) ? Number(value) : value)
const percent: Parser = value => (/^\d+(\.\d+)?\s*%?$/.test(value) ? parseFloat(value) : value)
const flag: Parser = value => (/^(true|false)$/i.test(value) ? value.toLowerCase() === 'true' : value)
const lower: Parser = value => value.toLowerCase()
const upper: Parser = value => value.toUpperCase()
const listOf =
  (parse: Parser): Parser =>
  value =>
    compact(value.split(/[\s,]+/)).map(parse)

const oracle: Parser = value => {
  const [account, documentId = ''] = value.split(':')
  return { account, documentId: number(documentId) }
}
const currency: Parser = value => {
  const [code = '', min, max] = value.split(':')
  return { code: upper(code), min, max }
}
const spending: Parser = value => {
  const [currency, issuer, maxRate, dailyLimit] = value.split(':')
  return { currency, issuer, maxRate, dailyLimit }
}
const issued: Parser = value => {
  const [currency, issuer, iso] = value.split(':').map(part => part.trim())
  return { currency, issuer, iso: iso && upper(iso) }
}

const json: Parser = value => {
  try {
    return JSON.parse(value, (_key, field: unknown) => (Number.isSafeInteger(field) ? String(field) : field))
  } catch {
    return value
  }
}

/** Each prop's name in the environment and in CDK context, and how its text is read. */
export const VARIABLES: Record<keyof AnyProps, [name: string, parse: Parser]> = {
  network: ['XRPL_NETWORK', lower],
  networkId: ['XRPL_NETWORK_ID', number],
  ledgerUrls: ['NODE_URL', listOf(text)],
  maxLedgerFee: ['MAX_LEDGER_FEE', text],
  serverId: ['SERVER_ID', text],
  nodeId: ['NODE_ID', text],
  peerUrls: ['PEER_URLS', listOf(text)],
  autoBuyRules: ['AUTO_BUY_RULES', json],
  autoClaim: ['AUTO_CLAIM', flag],
  maxUnitPrice: ['MAX_UNIT_PRICE', text],
  dailySpendLimit: ['DAILY_SPEND_LIMIT', text],
  autoBuyCurrency: ['AUTO_BUY_CURRENCY', spending],
  autoBuyChannel: ['AUTO_BUY_CHANNEL', text],
  walletKeyArn: ['WALLET_KEY_ARN', text],
  rateLimit: ['RATE_LIMIT', number],
  signingRateLimit: ['SIGNING_RATE_LIMIT', number],
  resourcePrefix: ['RESOURCE_PREFIX', text],
  logRetentionDays: ['LOG_RETENTION_DAYS', number],
  corsOrigins: ['CORS_ORIGINS', listOf(text)],
  publicLedgerUrl: ['PUBLIC_LEDGER_URL', text],
  allowLoopbackWebhooks: ['ALLOW_LOOPBACK_WEBHOOKS', flag],
  bankDetails: ['BANK_DETAILS', text],
  bankPayoutAddress: ['BANK_PAYOUT_ADDRESS', text],
  bankPayoutIban: ['BANK_PAYOUT_IBAN', text],
  minBankPayout: ['MIN_BANK_PAYOUT', text],
  mailFrom: ['MAIL_FROM', lower],
  mailFromVerified: ['MAIL_FROM_VERIFIED', flag],
  operatorName: ['OPERATOR_NAME', text],
  operatorContact: ['OPERATOR_CONTACT', text],
  termsUrl: ['TERMS_URL', text],
  privacyUrl: ['PRIVACY_URL', text],
  monthlyBudget: ['MONTHLY_BUDGET', number],
  alarmEmail: ['ALARM_EMAIL', text],
  domainName: ['API_DOMAIN_NAME', lower],
  certificateArn: ['API_CERTIFICATE_ARN', text],
  brokerId: ['BROKER_ID', lower],
  brokerUrl: ['BROKER_URL', text],
  brokerPublicKey: ['BROKER_PUBLIC_KEY', upper],
  brokerAddress: ['BROKER_ADDRESS', text],
  genesisTimestamp: ['GENESIS_TIMESTAMP', number],
  periodDuration: ['PERIOD_DURATION', number],
  booksCurrency: ['BOOKS_CURRENCY', issued],
  unitPrice: ['UNIT_PRICE', text],
  feeUnits: ['FEE_UNITS', number],
  feePercent: ['FEE_PERCENT', percent],
  dailyPayoutLimit: ['DAILY_PAYOUT_LIMIT', text],
  lowBalance: ['LOW_BALANCE', text],
  minDeposit: ['MIN_DEPOSIT', text],
  settleLingerSeconds: ['SETTLE_LINGER_SECONDS', number],
  awardSeconds: ['AWARD_SECONDS', number],
  sourceCheckSeconds: ['SOURCE_CHECK_SECONDS', number],
  warmThroughput: ['WARM_THROUGHPUT', number],
  nettingSeconds: ['NETTING_SECONDS', number],
  smallDebt: ['SMALL_DEBT', text],
  paymentDestinations: ['PAYMENT_DESTINATIONS', listOf(text)],
  depositaryId: ['DEPOSITARY_ID', text],
  depositaryUrl: ['DEPOSITARY_URL', text],
  oracles: ['PRICE_ORACLES', listOf(oracle)],
  currencies: ['CURRENCIES', listOf(currency)],
  minOracles: ['MIN_ORACLES', number],
  maxPriceAgeSeconds: ['MAX_PRICE_AGE_SECONDS', number],
  offerKeyArn: ['OFFER_KEY_ARN', text],
  ledgerKeyArn: ['LEDGER_KEY_ARN', text],
}

/** Context in `cdk.json` may hold numbers and lists; they are read as their text would be. */
function textOf(value: unknown): string {
  const isPlainList = Array.isArray(value) && value.every(item => typeof item === 'string')
  return (typeof value === 'object' && !isPlainList ? JSON.stringify(value) : String(value ?? '')).trim()
}

/** An empty variable counts as unset. The constructs check the result. */
export function propsFrom(lookUp: (variable: string) => unknown): AnyProps {
  const given = Object.entries(VARIABLES).map(([prop, [name, parse]]) => ({ prop, parse, value: textOf(lookUp(name)) }))
  return Object.fromEntries(
    given.filter(({ value }) => value !== '').map(({ prop, parse, value }) => [prop, parse(value)]),
  )
}
