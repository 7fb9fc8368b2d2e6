import { CfnOutput, CustomResource, Duration, RemovalPolicy, Stack } from 'aws-cdk-lib'
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam'
import { LogGroup, type RetentionDays } from 'aws-cdk-lib/aws-logs'
import type { ITopic } from 'aws-cdk-lib/aws-sns'
import { Construct } from 'constructs'
import type { Settings } from '../../schemas/settings.js'
import { MIGRATION_NAMES, OPERATOR_OUTPUT } from '../../schemas/storage.js'
import { Api } from './api.js'
import { functionsFor } from './functions.js'
import { Lambdas } from './lambdas.js'
import { Mail } from './mail.js'
import { Monitoring } from './monitoring.js'
import { claimPrefix } from './prefix.js'
import type { AnyProps, SaaapBrokerProps, SaaapNodeProps } from './props.js'
import { ConfigurationError, resolveSettings } from './settings.js'
import { State } from './state.js'

/** Without it, a function that never answers holds a deployment up for an hour. */
const SERVICE_TIMEOUT = Duration.minutes(5)

/** What a broker and a node have in common. Keep the construct's ID: the logical IDs of its tables and keys start with it. */
export abstract class SaaapServer extends Construct {
  /** Where the API answers. */
  readonly url: string
  /** Every alarm goes here. */
  readonly alarmTopic: ITopic
  readonly #walletKeyArn?: string

  protected constructor(scope: Construct, id: string, role: Settings['role'], props: AnyProps) {
    super(scope, id)
    const stack = Stack.of(this)
    const settings = resolveSettings(role, props)
    const retention = (props.logRetentionDays ?? 90) as RetentionDays
    const prefix = claimPrefix(this, props.resourcePrefix)
    const service = `${stack.stackName}-${prefix}`
    const environment = { SETTINGS: stack.toJsonString(settings), POWERTOOLS_SERVICE_NAME: service }

    const state = new State(this, prefix, settings, props)
    const logGroup = new LogGroup(this, 'Logs', { retention, removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE })
    const specs = functionsFor(settings)
    const mail = settings.mailFrom ? new Mail(this, settings.mailFrom, !!props.mailFromVerified) : undefined
    const lambdas = new Lambdas(this, { specs, state, mail, logGroup, environment, isWarm: !!props.warmThroughput })
    const api = new Api(this, lambdas.all, retention, props)
    if (role === 'broker') {
      for (const name of ['auto-buy', 'auto-claim', 'send-mail'] as const)
        lambdas.named(name)?.addEnvironment('API_URL', api.httpApi.apiEndpoint)
      this.#guardTerms(lambdas, settings)
      this.#startMigrations(lambdas)
    }
    this.url = api.url
    const watched = { settings, service, logGroup, httpApi: api.httpApi, lambdas }
    this.alarmTopic = new Monitoring(this, {
      ...watched,
      alarmEmail: props.alarmEmail,
      monthlyBudget: props.monthlyBudget,
    }).topic
    this.#walletKeyArn = state.keyArns.wallet

    const output = (name: string, value: string, description: string): void =>
      new CfnOutput(this, name, { value, description }).overrideLogicalId(`${prefix}${name}`)
    output('Url', this.url, 'Where the API answers.')
    output(
      'Resources',
      stack.toJsonString({ ...state.environment(), API_URL: this.url, LOG_GROUP: logGroup.logGroupName }),
      OPERATOR_OUTPUT,
    )
    output('Settings', environment.SETTINGS, 'The settings in force.')
    if (this.#walletKeyArn) output('WalletKeyArn', this.#walletKeyArn, 'The key that auto-buy buys for.')
  }

  /** The KMS key that `auto-buy` buys for. Pass it to the client library's `kmsSigner`. */
  get walletKeyArn(): string {
    if (!this.#walletKeyArn)
      throw new ConfigurationError('A broker has a wallet key only with AUTO_BUY_RULES (autoBuyRules).')
    return this.#walletKeyArn
  }

  /** Lets `grantee` stake, pay and consume with the wallet key, and so spend all that its address holds. */
  grantWalletSign(grantee: IGrantable): Grant {
    return Grant.addToPrincipal({
      grantee,
      actions: ['kms:Sign', 'kms:GetPublicKey'],
      resourceArns: [this.walletKeyArn],
    })
  }

  #startMigrations(lambdas: Lambdas): void {
    const migrations = new CustomResource(this, 'Migrations', {
      serviceToken: lambdas.named('start-migrations')?.functionArn ?? '',
      resourceType: 'Custom::SaaapMigrations',
      serviceTimeout: SERVICE_TIMEOUT,
      properties: { Names: MIGRATION_NAMES.join() },
    })
    migrations.node.addDependency(...lambdas.all.flatMap(({ lambda }) => lambda.node.defaultChild ?? []))
  }

  #guardTerms(lambdas: Lambdas, settings: Settings): void {
    const { genesisTimestamp, periodDuration, unitPrice, brokerId, booksCurrency } = settings
    const guard = lambdas.named('guard-terms')
    const Terms = Stack.of(this).toJsonString({ genesisTimestamp, periodDuration, unitPrice, brokerId, booksCurrency })
    const terms = new CustomResource(this, 'Terms', {
      serviceToken: guard?.functionArn ?? '',
      resourceType: 'Custom::SaaapTerms',
      serviceTimeout: SERVICE_TIMEOUT,
      properties: { Terms },
    })
    for (const { lambda } of lambdas.all) if (lambda !== guard) lambda.node.defaultChild?.node.addDependency(terms)
  }
}

/** A broker: it sells units, holds stakes and keeps the books. */
export class SaaapBroker extends SaaapServer {
  constructor(scope: Construct, id: string, props: SaaapBrokerProps = {}) {
    super(scope, id, 'broker', props)
  }
}

/** A beneficiary's node: it serves the API by way of its broker, and buys its own fee units. */
export class SaaapNode extends SaaapServer {
  constructor(scope: Construct, id: string, props: SaaapNodeProps) {
    super(scope, id, 'node', props)
  }
}
