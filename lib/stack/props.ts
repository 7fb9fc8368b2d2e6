/** When the balance for `formula` is below `low` units, buy up to `target`. */
export interface AutoBuyRule {
  readonly formula: string
  readonly low: string
  readonly target: string
}

/** What a broker and a node have in common. Amounts are strings of digits. */
export interface SaaapServerProps {
  /** @default 'testnet' */
  readonly network?: 'mainnet' | 'testnet' | 'devnet' | 'custom'
  /** @default the named network's; required for `custom` */
  readonly networkId?: number
  /** JSON-RPC endpoints that you trust, in order of preference. @default public servers; required for `mainnet` and `custom` */
  readonly ledgerUrls?: string[]
  /** The most drops to pay for one ledger transaction. Above it, the server waits. @default '2000' */
  readonly maxLedgerFee?: string
  /** Names this deployment in logs and in `GET /metadata`. @default none */
  readonly serverId?: string
  /** Names the ledger server in logs and in `GET /metadata`. @default none */
  readonly nodeId?: string
  /** The servers that accounts made here are spread to. A node adds its broker. @default none */
  readonly peerUrls?: string[]
  /** @default none on a broker; fee, 100, 1000 on a node */
  readonly autoBuyRules?: AutoBuyRule[]
  /** Collect all that the key of `auto-buy` is owed, each minute. @default true on a node, false on a broker */
  readonly autoClaim?: boolean
  /** The most drops that `auto-buy` pays for a unit. @default '1000' */
  readonly maxUnitPrice?: string
  /** The most drops that `auto-buy` pays in a UTC day. @default '10000000' */
  readonly dailySpendLimit?: string
  /** Have `auto-buy` pay in an issued currency: at most `maxRate` of it for one of the broker's, and `dailyLimit` in a UTC day. @default it pays the broker's currency, or else XRP */
  readonly autoBuyCurrency?: {
    readonly currency: string
    readonly issuer: string
    readonly maxRate: string
    readonly dailyLimit: string
  }
  /** Have `auto-buy` pay by voucher, from a payment channel into which it puts this many drops at a time. @default it pays on the ledger */
  readonly autoBuyChannel?: string
  /** A KMS key for `auto-buy` to use in place of the stack's own. @default the stack's */
  readonly walletKeyArn?: string
  /** Requests a second on each route. @default 100 */
  readonly rateLimit?: number
  /** Requests a second on each route that costs a KMS signature. @default half of `rateLimit` */
  readonly signingRateLimit?: number
  /** What the logical IDs of the tables and keys start with. Never change it. @default the construct's ID */
  readonly resourcePrefix?: string
  /** One of the values that CloudWatch Logs takes. @default 90 */
  readonly logRetentionDays?: number
  /** The origins whose pages may call the API, or `['none']`. Cookies are never allowed. @default ['*'] */
  readonly corsOrigins?: string[]
  /** Subscribed to the alarms. @default nobody */
  readonly alarmEmail?: string
  /** US dollars. `alarmEmail` gets a mail when the whole AWS account nears this in a month. @default no budget */
  readonly monthlyBudget?: number
  /** A custom domain. It needs `certificateArn`. @default none */
  readonly domainName?: string
  /** An ACM certificate for `domainName`, in the stack's region. @default none */
  readonly certificateArn?: string
}

export interface SaaapBrokerProps extends SaaapServerProps {
  /** Fixed once the broker is set up. @default derived from the ledger address */
  readonly brokerId?: string
  /** The broker's public URL, for links and offers. @default the host of each request */
  readonly brokerUrl?: string
  /** Unix milliseconds. Fixed once the broker is set up. @default the start of 2026 */
  readonly genesisTimestamp?: number
  /** Milliseconds. Fixed once the broker is set up. @default 10000 */
  readonly periodDuration?: number
  /**
   * The issued currency to keep the books in, and the money that it stands for. A drop is then a millionth of it.
   * Fixed once the broker is set up.
   * @default XRP
   */
  readonly booksCurrency?: { readonly currency: string; readonly issuer: string; readonly iso: string }
  /** Drops for a unit. Fixed once the broker is set up. @default '1000' */
  readonly unitPrice?: string
  /** Fee units for each stake, pay and consume. @default 1 */
  readonly feeUnits?: number
  /** Your share of each event's price, from 0 to 50 with two decimals. A campaign keeps that of its opening. @default 0 */
  readonly feePercent?: number
  /** The most drops that leave the broker in a UTC day, besides customers' own deposits and payouts that have waited a week. @default '1000000000' */
  readonly dailyPayoutLimit?: string
  /** With fewer drops of XRP above the reserve, health warns. @default '5000000' */
  readonly lowBalance?: string
  /** An unmatched deposit of fewer drops raises no alarm. @default '1000000' */
  readonly minDeposit?: string
  /** How long one run of `settle` goes on while there is work. @default 50 */
  readonly settleLingerSeconds?: number
  /** How long a small pay or claim may wait for others to the same receiver. @default 0 */
  readonly nettingSeconds?: number
  /** A pay or claim that is worth this many drops never waits. @default '1000000' */
  readonly smallDebt?: string
  /** The longest that a matured event waits for its award, so that one award covers many. @default 3600 */
  readonly awardSeconds?: number
  /** How often a connected mailing tool is asked for sign-ups whose webhook was lost. @default 900 */
  readonly sourceCheckSeconds?: number
  /**
   * The write and read units a second that the books' table is made ready for. AWS charges once for it, and it cannot
   * be lowered. It also gives the campaigns' job four runs at once, with a whole CPU each.
   * @default a new table's 4,000 and 12,000
   */
  readonly warmThroughput?: number
  /** Where `POST /v1/payments` may pay. An X-address pins the tag too. @default nowhere */
  readonly paymentDestinations?: string[]
  /** @default the broker's ID */
  readonly depositaryId?: string
  /** Each accepted transaction is posted here. @default none: the broker is its own depositary */
  readonly depositaryUrl?: string
  /** The ledger server that the receipt page asks until its reader names another. @default a public one of the network */
  readonly publicLedgerUrl?: string
  /** Lets webhooks go to this machine. The local cloud turns it on. @default false */
  readonly allowLoopbackWebhooks?: boolean
  /** How customers pay you by bank transfer, in up to 300 characters. The portal shows it. @default none */
  readonly bankDetails?: string
  /** The X-address at which you turn `booksCurrency` into bank money. Customers can then be paid to a bank. @default none */
  readonly bankPayoutAddress?: string
  /** The account that pays those transfers. @default the IBAN in `bankDetails` */
  readonly bankPayoutIban?: string
  /** The fewest drops that one such transfer may send. @default one cent */
  readonly minBankPayout?: string
  /** The address that mails to customers come from, through Amazon SES. @default none: no mail is sent */
  readonly mailFrom?: string
  /** SES has verified that address or its domain already, so the stack makes no identity. @default false */
  readonly mailFromVerified?: boolean
  /** Who runs this broker, as the pages name it. @default none */
  readonly operatorName?: string
  /** How anyone reaches you: an e-mail address, a URL or plain text. @default none */
  readonly operatorContact?: string
  /** Your terms, which a customer accepts on joining in the portal. @default none */
  readonly termsUrl?: string
  /** Your privacy notice, likewise. @default none */
  readonly privacyUrl?: string
  /** The price oracles to aggregate. @default none */
  readonly oracles?: { readonly account: string; readonly documentId: number }[]
  /** The currencies to price in, each with the bounds of a believable price for one XRP. @default none */
  readonly currencies?: { readonly code: string; readonly min: string; readonly max: string }[]
  /** The fewest fresh prices that make a rate. @default 3 */
  readonly minOracles?: number
  /** @default 3600 */
  readonly maxPriceAgeSeconds?: number
  /** A KMS key to sign offers with, in place of the stack's own. @default the stack's */
  readonly offerKeyArn?: string
  /** A KMS key to sign ledger transactions with, in place of the stack's own. @default the stack's */
  readonly ledgerKeyArn?: string
}

export interface SaaapNodeProps extends SaaapServerProps {
  readonly brokerUrl: string
  /** The broker's offer key. `auto-buy` signs nothing that another key offers. */
  readonly brokerPublicKey: string
  /** The broker's ledger address. `auto-buy` pays no other. */
  readonly brokerAddress: string
}

export type AnyProps = SaaapBrokerProps & Partial<SaaapNodeProps>
