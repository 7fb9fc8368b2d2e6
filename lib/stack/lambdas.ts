import { Duration, NestedStack, Validations } from 'aws-cdk-lib'
import { Rule, RuleTargetInput, Schedule } from 'aws-cdk-lib/aws-events'
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets'
import { PolicyDocument, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam'
import {
  Architecture,
  Code,
  FilterCriteria,
  Function as Lambda,
  LayerVersion,
  Runtime,
  StartingPosition,
} from 'aws-cdk-lib/aws-lambda'
import type { ILogGroup } from 'aws-cdk-lib/aws-logs'
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs'
import { Construct } from 'constructs'
import { join } from 'node:path'
import type { JobName } from '../../schemas/functions.js'
import { MAIL_SET_VARIABLE, SHARDS, TABLE_VARIABLES, type TableName } from '../../schemas/storage.js'
import { BUNDLES } from './assets.js'
import { PARTS } from './functions.js'
import type { FunctionSpec, Grants } from './grants.js'
import { Mail } from './mail.js'
import { allow, tableStatements } from './policies.js'
import { pascalCase, type State } from './state.js'

const STREAM_ACTIONS = ['DescribeStream', 'GetRecords', 'GetShardIterator', 'ListStreams'].map(
  action => `dynamodb:${action}`,
)

/** Memory buys CPU, which is what a cold start needs. Some new accounts allow no more than this. */
const MEMORY_MB = 512
const WHOLE_CPU_MB = 1769

export interface LambdasProps {
  readonly specs: FunctionSpec[]
  readonly state: State
  readonly mail?: Mail
  readonly logGroup: ILogGroup
  /** What every function gets, whatever its grants. */
  readonly environment: Record<string, string>
  /** Whether the books' table has warm throughput. */
  readonly isWarm: boolean
}

export interface Deployed {
  spec: FunctionSpec
  lambda: Lambda
  /** The nested stack that holds the function and all that belongs to it. */
  part?: NestedStack
}

const tablesOf = (grants: Grants): TableName[] =>
  (Object.keys(TABLE_VARIABLES) as TableName[]).filter(name => grants[name])

/** The layer, and each function with its own role and its triggers. */
export class Lambdas extends Construct {
  readonly all: Deployed[]
  /** Gets the position of each stream batch that kept failing. Only a broker has one. */
  readonly streamFailures?: Queue
  private readonly layer: LayerVersion

  constructor(
    scope: Construct,
    private readonly props: LambdasProps,
  ) {
    super(scope, 'Functions')
    Validations.of(this).acknowledge({
      id: 'AwsSolutions-L1',
      reason: 'The bundles are tested on Node.js 24, so the runtime moves with a release, not with the CDK.',
    })
    this.layer = new LayerVersion(this, 'Layer', {
      code: Code.fromAsset(join(BUNDLES, 'opt')),
      compatibleRuntimes: [Runtime.NODEJS_24_X],
      compatibleArchitectures: [Architecture.ARM_64],
    })
    if (props.specs.some(({ stream }) => stream)) {
      this.streamFailures = new Queue(this, 'StreamFailures', {
        enforceSSL: true,
        encryption: QueueEncryption.SQS_MANAGED,
        retentionPeriod: Duration.days(14),
      })
      Validations.of(this.streamFailures).acknowledge({
        id: 'AwsSolutions-SQS3',
        reason: 'This is itself the failure destination.',
      })
    }
    this.all = props.specs.map(spec => {
      const part = this.partOf(spec)
      return { spec, part, lambda: this.addFunction(part ?? this, spec) }
    })
  }

  named(name: JobName): Lambda | undefined {
    return this.all.find(({ spec }) => spec.name === name)?.lambda
  }

  private partOf({ name }: FunctionSpec): NestedStack | undefined {
    const id = Object.keys(PARTS).find(part => PARTS[part]?.includes(name))
    return id ? ((this.node.tryFindChild(id) as NestedStack | undefined) ?? new NestedStack(this, id)) : undefined
  }

  private addFunction(scope: Construct, spec: FunctionSpec): Lambda {
    const { name, code, grants, everyMinutes, stream } = spec
    const { state, logGroup, environment, isWarm, mail } = this.props
    const isScaledOut = isWarm && spec.scalesOut === true
    const id = pascalCase(name)
    const role = new Role(scope, `${id}Role`, {
      assumedBy: new ServicePrincipal('lambda.amazonaws.com'),
      inlinePolicies: { Grants: new PolicyDocument({ statements: this.statementsFor(spec) }) },
    })
    if (grants.mail === 'send')
      Validations.of(role).acknowledge({
        id: 'AwsSolutions-IAM5',
        reason: 'The sandbox of SES also asks for the recipient’s identity. A condition fixes the sender.',
      })
    const keys = [...new Set([...(grants.sign ?? []), ...(grants.readKey ?? [])])]
    const lambda = new Lambda(scope, id, {
      description: name,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      handler: 'index.handler',
      code: Code.fromAsset(join(BUNDLES, 'var', code)),
      layers: [this.layer],
      role,
      logGroup,
      timeout: Duration.seconds(spec.timeoutSeconds),
      memorySize: isScaledOut ? WHOLE_CPU_MB : MEMORY_MB,
      environment: {
        ...environment,
        FUNCTION: name,
        ...(grants.mail === 'send' && { [MAIL_SET_VARIABLE]: mail?.configurationSetName }),
        ...state.environment({ tables: tablesOf(grants), keys, secret: grants.secret, seals: !!grants.sealing }),
      },
    })
    if (everyMinutes) {
      // The next run is the retry. Runs that were kept back would all start at once.
      const once = { retryAttempts: 0, maxEventAge: Duration.minutes(Math.min(everyMinutes, 5)) }
      lambda.configureAsyncInvoke(once)
      const inputs = isScaledOut
        ? Array.from({ length: SHARDS }, (_, shard) => RuleTargetInput.fromObject({ shard }))
        : [undefined]
      new Rule(scope, `${id}Schedule`, {
        schedule: Schedule.rate(Duration.minutes(everyMinutes)),
        targets: inputs.map(event => new LambdaFunction(lambda, { maxEventAge: once.maxEventAge, event })),
      })
    }
    if (stream) this.addStream(lambda, spec)
    if (grants.mail === 'feedback') mail?.tellOfFeedback(lambda)
    return lambda
  }

  private addStream(lambda: Lambda, { stream = [], streamOf = 'books', reportsFailures }: FunctionSpec): void {
    lambda.addEventSourceMapping('Stream', {
      eventSourceArn: this.props.state.tables[streamOf]?.tableStreamArn,
      startingPosition: StartingPosition.TRIM_HORIZON,
      batchSize: 500,
      filters: stream.map(pattern => FilterCriteria.filter(pattern)),
      retryAttempts: 8,
      reportBatchItemFailures: reportsFailures,
      bisectBatchOnError: reportsFailures,
      // The role has the permission already; SqsDlq would grant more than sending.
      onFailure: { bind: () => ({ destination: this.streamFailures?.queueArn ?? '' }) },
    })
  }

  private statementsFor({ grants, stream, streamOf = 'books' }: FunctionSpec): PolicyStatement[] {
    const { state, logGroup, mail } = this.props
    return [
      ...allow(['logs:CreateLogStream', 'logs:PutLogEvents'], [logGroup.logGroupArn]),
      ...tablesOf(grants).flatMap(name => tableStatements(name, state.tables[name]?.tableArn, grants)),
      ...allow(
        ['kms:Sign'],
        grants.sign?.map(key => state.keyArns[key]),
      ),
      ...allow(
        ['kms:GetPublicKey'],
        grants.readKey?.map(key => state.keyArns[key]),
      ),
      ...allow(grants.sealing ? [`kms:${grants.sealing}`] : [], [state.sealingKey?.keyArn]),
      ...allow(['secretsmanager:GetSecretValue'], grants.secret ? [state.secret.secretArn] : []),
      ...(grants.mail === 'send' && mail ? mail.sendStatements() : []),
      ...(stream
        ? [
            ...allow(STREAM_ACTIONS, [state.tables[streamOf]?.tableStreamArn]),
            ...allow(['sqs:SendMessage'], [this.streamFailures?.queueArn]),
          ]
        : []),
    ]
  }
}
