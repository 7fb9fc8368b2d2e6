import { randomBytes } from 'node:crypto'
import { createWriteStream, rmSync } from 'node:fs'
import { join } from 'node:path'
import type { JobName } from '../../schemas/functions.js'
import type { AnyProps } from '../stack/props.js'
import { LocalAws, OPERATOR } from './aws.js'
import { synthesize, type Deployment } from './deployment.js'
import { startDynamoDb } from './dynamodb.js'
import { corsHeaders, routeRequest, type HttpRequest } from './gateway.js'
import { json, listen, type Answer } from './http.js'
import { LocalLambda } from './lambda.js'
import { StreamReader } from './stream.js'

export interface CloudOptions {
  role: 'broker' | 'node'
  props: AnyProps
  /** Where the API will answer. */
  url: string
  dataDir: string
  database: string
  clock: Float64Array
  /** A running DynamoDB Local to use. @default one is started on `dataDir` */
  dynamoDbUrl?: string
}

export interface Cloud {
  deployment: Deployment
  aws: LocalAws
  lambda: LocalLambda
  /** All that the `saaap` command needs to act as this cloud's operator. */
  operatorEnv: Record<string, string>
  answer(request: HttpRequest): Promise<Answer>
  /** Polls the stream and fires the schedules, as if a minute had passed. What is still running is not started again. */
  fire(): Promise<void>
}

interface HttpResult {
  statusCode: number
  headers: Record<string, string>
  body: string
  isBase64Encoded?: boolean
}

/** Registers what to undo, in reverse order, when the cloud stops or fails to start. */
export type Defer = (undo: () => unknown) => void

async function createCustomResources({ customResources }: Deployment, lambda: LocalLambda): Promise<void> {
  let refusal = ''
  const cloudFormation = await listen(0, (_request, body) => {
    const { Status, Reason } = JSON.parse(body.toString()) as { Status: string; Reason: string }
    if (Status !== 'SUCCESS') refusal = Reason
    return json(200, {})
  })
  try {
    for (const { name, properties } of customResources)
      await lambda.invoke(name, {
        RequestType: 'Update',
        ResponseURL: cloudFormation.url,
        ResourceProperties: properties,
      })
  } finally {
    await cloudFormation.close()
  }
  if (refusal) throw new Error(refusal)
}

/** It makes half of an idle tick's calls, for metrics that raise no alarm here. */
const MONITOR_TICKS = 5

function triggers(
  { schedules, streams }: Deployment,
  aws: LocalAws,
  lambda: LocalLambda,
  clock: Float64Array,
): Cloud['fire'] {
  const tasks = [
    ...schedules.map(({ name, minutes }) => ({
      minutes: name === ('monitor' satisfies JobName) ? MONITOR_TICKS : minutes,
      run: () => lambda.invoke(name, { source: 'aws.events' }),
    })),
    ...streams.map(source => {
      const reader = new StreamReader(aws, source, ({ Records }) => {
        // DynamoDB Local does not know the cloud's clock.
        for (const { dynamodb } of Records) dynamodb.ApproximateCreationDateTime += (clock[0] ?? 0) / 1000
        return lambda.invoke(source.name, { Records })
      })
      return { minutes: 1, run: () => reader.poll() }
    }),
  ]
  const running = new Map<object, Promise<unknown>>()
  let minute = 0
  return async () => {
    minute++
    for (const task of tasks.filter(task => minute % task.minutes === 0 && !running.has(task))) {
      // A function logs its own failure, and the next tick is its retry.
      const run = task.run().catch(() => undefined)
      running.set(task, run)
      void run.then(() => running.delete(task))
    }
    await Promise.all(running.values())
  }
}

/** Deploys the synthesized stack onto this machine. */
export async function startCloud(
  { role, props, url, dataDir, database, clock, dynamoDbUrl }: CloudOptions,
  defer: Defer,
): Promise<Cloud> {
  rmSync(join(dataDir, 'cdk.out'), { recursive: true, force: true })
  // The CDK remembers what it has staged in a folder, so each start gets a new one.
  const assembly = join(dataDir, 'cdk.out', String(Date.now()))
  // Java starts up while the stack is synthesized.
  const starting = dynamoDbUrl
    ? Promise.resolve({ url: dynamoDbUrl, close: () => undefined })
    : startDynamoDb(join(dataDir, 'dynamodb'))
  defer(async () => (await starting.catch(() => undefined))?.close())
  await Promise.race([starting, new Promise(resolve => setTimeout(resolve, 20))])
  const deployment = synthesize(role, props, assembly, url)
  const aws = new LocalAws(deployment, {
    dynamoDbUrl: (await starting).url,
    database,
    isOnDisk: !dynamoDbUrl,
    folder: dataDir,
  })
  await aws.provision()

  const callers = [OPERATOR, ...deployment.functions.map(({ name }) => name)]
  const accessKeys = new Map(callers.map(caller => [caller, randomBytes(12).toString('hex')]))
  const endpoint = await listen(0, ({ headers, url: path }, body) => {
    const [caller] = [...accessKeys].find(([, key]) => headers.authorization?.includes(`Credential=${key}/`)) ?? []
    return caller
      ? aws.call(caller, String(headers['x-amz-target'] ?? path), body)
      : json(400, { __type: 'UnrecognizedClientException' })
  })
  defer(endpoint.close)
  const environmentFor = (caller: string): Record<string, string> => ({
    AWS_REGION: 'us-east-1',
    AWS_ENDPOINT_URL: endpoint.url,
    AWS_ACCESS_KEY_ID: accessKeys.get(caller) ?? '',
    AWS_SECRET_ACCESS_KEY: 'local',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: join(dataDir, 'no-aws-config'),
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  })

  const log = createWriteStream(join(dataDir, 'functions.log'))
  defer(() => new Promise(resolve => log.end(resolve)))
  const lambda = new LocalLambda(deployment.functions, { folder: join(dataDir, 'lambda'), log, clock, environmentFor })
  defer(() => lambda.close())
  aws.ses.onFeedback = event => Promise.all(deployment.subscribers.map(name => lambda.invoke(name, event)))
  await createCustomResources(deployment, lambda)

  return {
    deployment,
    aws,
    lambda,
    operatorEnv: { ...deployment.operatorEnv, ...environmentFor(OPERATOR) },
    fire: triggers(deployment, aws, lambda, clock),
    async answer(request) {
      const { name, event } = routeRequest(deployment.routes, request)
      const { statusCode, headers, body, isBase64Encoded } = await lambda.invoke<HttpResult>(name, event)
      return {
        status: statusCode,
        headers: { ...headers, ...corsHeaders(deployment.cors, request) },
        body: isBase64Encoded ? Buffer.from(body, 'base64') : body,
      }
    },
  }
}
