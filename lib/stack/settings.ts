import { Ajv2020 } from 'ajv/dist/2020.js'
import { Token } from 'aws-cdk-lib'
import { isValidClassicAddress, isValidXAddress } from 'ripple-address-codec'
import { array, boolean, integer, matching, type Schema } from '../../schemas/schema.js'
import { LATER_DEFAULTS, NETWORKS, settings as settingsSchema, type Settings } from '../../schemas/settings.js'
import { EVENTS } from '../../schemas/values.js'
import type { AnyProps } from './props.js'
import { VARIABLES } from './variables.js'
import { electronicFormatIBAN, isValidIBAN } from 'ibantools'

export class ConfigurationError extends Error {
  override name = 'ConfigurationError'
}

const DEFAULTS = {
  ...LATER_DEFAULTS,
  network: 'testnet',
  maxLedgerFee: '2000',
  genesisTimestamp: Date.UTC(2026, 0, 1),
  periodDuration: 10_000,
  unitPrice: '1000',
  feeUnits: 1,
  dailyPayoutLimit: '1000000000',
  lowBalance: '5000000',
  settleLingerSeconds: 50,
  paymentDestinations: [],
  peerUrls: [],
  oracles: [],
  currencies: [],
  minOracles: 3,
  maxPriceAgeSeconds: 3600,
  autoBuyRules: [],
  maxUnitPrice: '1000',
  dailySpendLimit: '10000000',
} satisfies Partial<Settings>

/** Lambda allows 4 KB of environment, measured as JSON, in which the settings are escaped once more. The rest is for names. */
const MAX_SETTINGS_BYTES = 3300
const RETENTION_DAYS = [
  1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2192, 2557, 2922, 3288, 3653,
]
const PRICE = `\\s*(${EVENTS.join('|')})\\s*=\\s*[1-9]\\d{0,14}\\s*`
const FORMULA = new RegExp(`^(fee|${PRICE}(,${PRICE})*)$`)

const keyArn = matching(
  'arn:[a-z-]+:kms:[a-z0-9-]+:[0-9]{12}:key/[A-Za-z0-9-]+',
  'the ARN of a KMS key, not of an alias',
)
const stackOnly: Record<string, Schema> = {
  offerKeyArn: keyArn,
  ledgerKeyArn: keyArn,
  walletKeyArn: keyArn,
  rateLimit: integer(1, 10_000),
  signingRateLimit: integer(1, 10_000),
  warmThroughput: integer(4000, 1_000_000),
  resourcePrefix: matching('[A-Za-z][A-Za-z0-9]{0,99}', 'letters and digits'),
  corsOrigins: array(matching('\\*|none|https?://[^\\s/]+', '*, none, or an origin such as https://app.example'), {
    minItems: 1,
  }),
  logRetentionDays: { type: 'integer', enum: RETENTION_DAYS },
  monthlyBudget: integer(1, 1_000_000),
  alarmEmail: matching('[^@\\s]+@[^@\\s]+', 'an e-mail address'),
  mailFromVerified: boolean,
  domainName: matching('([a-z0-9-]+\\.)+[a-z]+', 'a domain name'),
  certificateArn: matching('arn:[a-z-]+:acm:.+', 'the ARN of an ACM certificate'),
}

const schema = { ...settingsSchema, properties: { ...settingsSchema.properties, ...stackOnly } }
const validate = new Ajv2020({ allErrors: true, verbose: true, keywords: ['x-input', 'x-expected'] }).compile(schema)

type Problem = [prop: string, message: string]

function shapeProblems(config: object): Problem[] {
  validate(config)
  return (validate.errors ?? [])
    .filter(({ data }) => !Token.isUnresolved(data))
    .map(({ instancePath, keyword, params, message, parentSchema }) => {
      const [, prop = String(params.missingProperty ?? params.additionalProperty), ...rest] = instancePath.split('/')
      const expected = (parentSchema as Schema)['x-expected'] ?? (parentSchema as Schema).enum?.join(' or ')
      const cause = expected
        ? `must be ${expected}`
        : instancePath
          ? message
          : keyword === 'required'
            ? 'is required'
            : 'is no setting'
      return [prop, `${rest.length > 0 ? `entry ${rest.join('.')} ` : ''}${cause}`]
    })
}

function* ruleProblems(config: Settings & AnyProps): Generator<Problem> {
  const { role, network, networkId, autoBuyRules, autoBuyCurrency, currencies, oracles, minOracles } = config
  const isAddress = (text: string): boolean =>
    Token.isUnresolved(text) || isValidClassicAddress(text) || isValidXAddress(text)
  if (role === 'node')
    for (const prop of ['brokerUrl', 'brokerPublicKey', 'brokerAddress'] as const)
      if (!config[prop]) yield [prop, 'is required for a node']
  if (networkId !== (NETWORKS[network].networkId ?? networkId)) yield ['networkId', `is not that of ${network}`]
  if (config.genesisTimestamp > Date.now()) yield ['genesisTimestamp', 'is in the future']
  if (config.genesisTimestamp < 1e11) yield ['genesisTimestamp', 'looks like seconds; give Unix milliseconds']
  if (!config.domainName !== !config.certificateArn) yield ['domainName', 'and API_CERTIFICATE_ARN go together']
  if (config.monthlyBudget && !config.alarmEmail) yield ['monthlyBudget', 'needs ALARM_EMAIL, where its mails go']
  if (role === 'node' && config.mailFrom) yield ['mailFrom', 'is for a broker']
  if (config.brokerAddress && !isAddress(config.brokerAddress)) yield ['brokerAddress', 'has a wrong checksum']
  if (!config.paymentDestinations.every(isAddress))
    yield ['paymentDestinations', 'has an address with a wrong checksum']
  if (!oracles.every(({ account }) => isAddress(account))) yield ['oracles', 'has an address with a wrong checksum']
  if (new Set(oracles.map(oracle => JSON.stringify(oracle))).size < oracles.length)
    yield ['oracles', 'names an oracle twice']
  if (currencies.length > 0 && oracles.length < minOracles)
    yield ['oracles', `must name at least MIN_ORACLES (${minOracles}) oracles`]
  if (currencies.some(({ min, max }) => !(Number(min) > 0 && Number(min) < Number(max))))
    yield ['currencies', 'needs bounds with 0 < min < max']
  if (autoBuyRules.some(({ formula }) => !FORMULA.test(formula)))
    yield ['autoBuyRules', 'has a formula that is neither "fee" nor a price list']
  if (autoBuyRules.some(({ low, target }) => BigInt(low) > BigInt(target)))
    yield ['autoBuyRules', 'has a low above its target']
  if (new Set(autoBuyRules.map(({ formula }) => formula)).size < autoBuyRules.length)
    yield ['autoBuyRules', 'has two rules for one formula']
  if (role === 'broker' && config.autoClaim && autoBuyRules.length === 0)
    yield ['autoClaim', 'needs AUTO_BUY_RULES on a broker, for a key and its fee units']
  if (autoBuyCurrency && config.autoBuyChannel)
    yield ['autoBuyChannel', 'holds XRP, and cannot go with AUTO_BUY_CURRENCY']
  if (autoBuyCurrency && !isAddress(autoBuyCurrency.issuer))
    yield ['autoBuyCurrency', 'has an issuer with a wrong checksum']
  if (autoBuyCurrency && !(Number(autoBuyCurrency.maxRate) > 0))
    yield ['autoBuyCurrency', 'needs a highest rate above 0']
  if (!Token.isUnresolved(config.feePercent) && /\.\d{3}|e/.test(String(config.feePercent)))
    yield ['feePercent', 'may have two decimals']
  const { booksCurrency, bankPayoutAddress, bankPayoutIban } = config
  if (booksCurrency && !isAddress(booksCurrency.issuer)) yield ['booksCurrency', 'has an issuer with a wrong checksum']
  if (booksCurrency && [booksCurrency.currency.toUpperCase(), booksCurrency.iso].includes('XRP'))
    yield ['booksCurrency', 'names an issued currency. Leave it out for XRP']
  if (booksCurrency && currencies.length > 0) yield ['currencies', 'prices XRP, and cannot go with BOOKS_CURRENCY']
  if (bankPayoutAddress && !booksCurrency) yield ['bankPayoutAddress', 'needs BOOKS_CURRENCY']
  if (bankPayoutAddress && !isAddress(bankPayoutAddress)) yield ['bankPayoutAddress', 'has a wrong checksum']
  if (bankPayoutAddress?.startsWith('T') && network === 'mainnet') yield ['bankPayoutAddress', 'is for a test network']
  if (bankPayoutIban && !Token.isUnresolved(bankPayoutIban) && !isValidIBAN(electronicFormatIBAN(bankPayoutIban) ?? ''))
    yield ['bankPayoutIban', 'is no IBAN']
  const keys = [config.offerKeyArn, config.ledgerKeyArn, config.walletKeyArn].filter(Boolean)
  if (new Set(keys).size < keys.length)
    yield ['ledgerKeyArn', 'must differ from the other keys: routes may sign with the offer key']
}

function refuse(problems: Problem[]): void {
  const nameOf = (prop: string): string =>
    prop in VARIABLES ? `${VARIABLES[prop as keyof AnyProps][0]} (${prop})` : prop
  if (problems.length > 0)
    throw new ConfigurationError(problems.map(([prop, message]) => `${nameOf(prop)} ${message}.`).join('\n'))
}

/** Fills in the defaults, and refuses bad configuration by name. */
export function resolveSettings(role: Settings['role'], props: AnyProps): Settings {
  const given = Object.fromEntries(Object.entries(props).filter(([, value]) => value !== undefined))
  const nodeDefaults = role === 'node' && {
    autoBuyRules: [{ formula: 'fee', low: '100', target: '1000' }],
    autoClaim: true,
  }
  const config = {
    ...DEFAULTS,
    ...NETWORKS[props.network ?? DEFAULTS.network],
    ...nodeDefaults,
    ...given,
    role,
  } as Settings & AnyProps
  // An unknown network has no defaults, whose absence would only distract from it.
  refuse(shapeProblems(config).filter(([prop]) => prop === 'network'))
  refuse(shapeProblems(config))
  refuse([...ruleProblems(config)])

  const withoutSlash = (url: string): string => url.replace(/\/+$/, '')
  const brokerUrl = config.brokerUrl
    ? withoutSlash(config.brokerUrl)
    : config.domainName && `https://${config.domainName}`
  const peerUrls = [
    ...new Set([...(role === 'node' && brokerUrl ? [brokerUrl] : []), ...config.peerUrls.map(withoutSlash)]),
  ]
  const settings = {
    ...Object.fromEntries(Object.entries(config).filter(([name]) => !(name in stackOnly))),
    brokerUrl,
    peerUrls,
  } as Settings
  if (Buffer.byteLength(JSON.stringify(JSON.stringify(settings))) > MAX_SETTINGS_BYTES) {
    throw new ConfigurationError(
      `The settings pass ${MAX_SETTINGS_BYTES} bytes. Shorten PRICE_ORACLES, PEER_URLS, PAYMENT_DESTINATIONS or NODE_URL.`,
    )
  }
  return settings
}
