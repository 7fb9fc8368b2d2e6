import { annotate, array, boolean, choice, integer, matching, object, string, type Infer } from './schema.js'
import {
  address,
  anyAddress,
  currency,
  decimal,
  drops,
  feePercent,
  formula,
  id,
  issuedCode,
  publicKey,
  units,
} from './values.js'

// Plain HTTP would expose credentials and let a network attacker forge ledger answers.
const url = matching(
  'https://[^\\s/@]+(/\\S*)?|http://(127\\.0\\.0\\.1|localhost)(:[0-9]+)?(/\\S*)?',
  'an https:// URL',
)
const name = matching('[A-Za-z0-9._:-]{1,128}', '1 to 128 of A-Z a-z 0-9 . _ : -')

/** What every function reads from its `SETTINGS` variable. lib/stack/props.ts documents each field. */
export const settings = object(
  {
    role: choice(['broker', 'node']),
    network: choice(['mainnet', 'testnet', 'devnet', 'custom']),
    networkId: integer(0, 2 ** 32 - 1),
    ledgerUrls: array(url, { minItems: 1, maxItems: 8 }),
    maxLedgerFee: drops,
    genesisTimestamp: annotate(integer(0), { 'x-input': 'time' }),
    periodDuration: integer(1),
    unitPrice: drops,
    feeUnits: integer(1, 1_000_000),
    feePercent,
    dailyPayoutLimit: drops,
    lowBalance: drops,
    minDeposit: drops,
    settleLingerSeconds: integer(0, 50),
    nettingSeconds: integer(0, 86_400),
    smallDebt: drops,
    awardSeconds: integer(0, 86_400),
    sourceCheckSeconds: integer(0, 21_600),
    paymentDestinations: array(anyAddress),
    peerUrls: array(url),
    oracles: array(object({ account: address, documentId: integer(0, 2 ** 32 - 1) })),
    currencies: array(object({ code: currency, min: decimal, max: decimal })),
    minOracles: integer(1),
    maxPriceAgeSeconds: integer(1),
    autoBuyRules: array(object({ formula, low: units, target: units })),
    autoClaim: boolean,
    maxUnitPrice: drops,
    dailySpendLimit: drops,
  },
  {
    serverId: name,
    nodeId: name,
    brokerId: id,
    brokerUrl: url,
    brokerPublicKey: publicKey,
    brokerAddress: address,
    booksCurrency: object({ currency: issuedCode, issuer: address, iso: currency }),
    bankPayoutAddress: anyAddress,
    bankPayoutIban: string({ maxLength: 64 }),
    minBankPayout: drops,
    depositaryId: string({ maxLength: 128 }),
    depositaryUrl: url,
    autoBuyCurrency: object({
      currency: issuedCode,
      issuer: address,
      maxRate: decimal,
      dailyLimit: decimal,
    }),
    autoBuyChannel: drops,
    publicLedgerUrl: matching(
      '(https|wss)://[^\\s/@]+(/\\S*)?|(http|ws)://(127\\.0\\.0\\.1|localhost)(:[0-9]+)?(/\\S*)?',
      'an https:// or wss:// URL',
    ),
    allowLoopbackWebhooks: boolean,
    bankDetails: string({ maxLength: 300 }),
    mailFrom: matching(
      '[A-Za-z0-9._+-]{1,64}@([a-z0-9-]+\\.)+[a-z0-9-]+',
      'a plain e-mail address, such as hello@broker.example',
    ),
    operatorName: string({ maxLength: 100 }),
    operatorContact: string({ maxLength: 200 }),
    termsUrl: url,
    privacyUrl: url,
  },
)

/** Settings that 0.1.0 lacked. The `saaap` command may meet a stack that has not got them yet. */
export const LATER_DEFAULTS = {
  minDeposit: '1000000',
  feePercent: 0,
  autoClaim: false,
  nettingSeconds: 0,
  smallDebt: '1000000',
  awardSeconds: 3600,
  sourceCheckSeconds: 900,
}

export type Settings = Infer<typeof settings>

/** Mainnet has no default for the broker: whoever answers for the ledger can make it credit deposits. */
export const NETWORKS = {
  mainnet: { networkId: 0, publicLedgerUrl: 'wss://xrplcluster.com' },
  testnet: {
    networkId: 1,
    ledgerUrls: ['https://s.altnet.rippletest.net:51234'],
    publicLedgerUrl: 'wss://s.altnet.rippletest.net:51233',
  },
  devnet: {
    networkId: 2,
    ledgerUrls: ['https://s.devnet.rippletest.net:51234'],
    publicLedgerUrl: 'wss://s.devnet.rippletest.net:51233',
  },
  custom: { networkId: undefined },
}
