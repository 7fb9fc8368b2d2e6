import { App } from 'aws-cdk-lib'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { OPERATOR_OUTPUT } from '../../schemas/storage.js'
import { addStack } from '../stack/app.js'
import type { AnyProps } from '../stack/props.js'
import { keyArnOf } from './kms.js'
import { tableArnOf, type Statement } from './policy.js'

interface Resource {
  Type: string
  Properties: unknown
  Metadata?: Record<string, string>
}

interface Template {
  Resources: Record<string, Resource>
  Outputs: Record<string, { Value: unknown; Description?: string }>
}

export interface DeployedFunction {
  name: string
  /** The folders of its code and its layer, in the cloud assembly. */
  code: string
  layer: string
  handler: string
  env: Record<string, string>
  timeoutSeconds: number
  policy: Statement[]
}

export interface Cors {
  AllowOrigins: string[]
  AllowMethods: string[]
  AllowHeaders: string[]
  ExposeHeaders: string[]
  MaxAge: number
}

/** A synthesized template, with its references resolved to local resources. Functions are known by name. */
export interface Deployment {
  tables: ({ TableName: string; StreamSpecification?: object } & Record<string, unknown>)[]
  keyArns: string[]
  secrets: { arn: string; initial: string }[]
  functions: DeployedFunction[]
  routes: { routeKey: string; name: string }[]
  cors?: Cors
  schedules: { minutes: number; name: string }[]
  streams: { table: string; patterns: unknown[]; name: string }[]
  /** The functions that hear of bounces and complaints. */
  subscribers: string[]
  customResources: { properties: object; name: string }[]
  /** What the `saaap` command would read from the stack's outputs. */
  operatorEnv: Record<string, string>
}

const PSEUDO_PARAMETERS: Record<string, string> = {
  'AWS::Partition': 'aws',
  'AWS::Region': 'us-east-1',
  'AWS::AccountId': '000000000000',
}

function resolver({ Resources }: Template, apiUrl: string): (value: unknown) => unknown {
  const reference = (id: string, attribute?: string): string => {
    const type = Resources[id]?.Type
    if (type === 'AWS::DynamoDB::Table' && attribute === 'Arn') return tableArnOf(id)
    if (type === 'AWS::KMS::Key') return keyArnOf(id)
    return attribute === 'ApiEndpoint' ? apiUrl : (PSEUDO_PARAMETERS[id] ?? id)
  }
  return function resolve(value: unknown): unknown {
    if (Array.isArray(value)) return value.map(resolve)
    if (typeof value !== 'object' || value === null) return value
    const {
      Ref,
      'Fn::GetAtt': attribute,
      'Fn::Join': joined,
    } = value as { Ref?: string; 'Fn::GetAtt'?: [string, string]; 'Fn::Join'?: [string, unknown[]] }
    if (Ref) return reference(Ref)
    if (attribute) return reference(...attribute)
    if (joined) return joined[1].map(resolve).join(joined[0])
    return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, resolve(field)]))
  }
}

/** One template with the resources of the nested stacks too, their parameters filled in. */
export function withNested(template: Template, assembly: string): Template {
  const parameters = new Map(
    Object.values(template.Resources)
      .filter(({ Type }) => Type === 'AWS::CloudFormation::Stack')
      .flatMap(({ Properties }) => Object.entries((Properties as { Parameters?: object }).Parameters ?? {})),
  )
  const fillIn = (_key: string, value?: { Ref?: string }): unknown => parameters.get(value?.Ref ?? '') ?? value
  const nested = readdirSync(assembly)
    .filter(name => name.endsWith('.nested.template.json'))
    .map(name => JSON.parse(readFileSync(join(assembly, name), 'utf8'), fillIn) as Template)
  const resources = [template, ...nested].flatMap(({ Resources }) => Object.entries(Resources))
  return { ...template, Resources: Object.fromEntries(resources) }
}

const MINUTES: Record<string, number> = { minute: 1, hour: 60, day: 1440 }

function readTemplate(template: Template, assembly: string, apiUrl: string): Deployment {
  const resolve = resolver(template, apiUrl)
  const properties = <T>(id: string): T => resolve(template.Resources[id]?.Properties) as T
  const all = <T>(type: string): (T & { id: string })[] =>
    Object.keys(template.Resources)
      .filter(id => template.Resources[id]?.Type.startsWith(type))
      .map(id => ({ ...properties<T>(id), id }))
  const assetOf = (id: string): string => join(assembly, template.Resources[id]?.Metadata?.['aws:asset:path'] ?? '')
  const nameOf = (id: string): string => properties<{ Description: string }>(id).Description
  const [outputId = '', output] =
    Object.entries(template.Outputs).find(([, { Description }]) => Description === OPERATOR_OUTPUT) ?? []

  type Lambda = {
    Role: string
    Layers: [string]
    Handler: string
    Timeout: number
    Environment: { Variables: Record<string, string> }
  }
  return {
    tables: all<Record<string, unknown>>('AWS::DynamoDB::Table').map(
      ({ id, KeySchema, AttributeDefinitions, GlobalSecondaryIndexes, BillingMode, StreamSpecification }) => ({
        TableName: id,
        KeySchema,
        AttributeDefinitions,
        GlobalSecondaryIndexes,
        BillingMode,
        StreamSpecification: StreamSpecification ? { ...StreamSpecification, StreamEnabled: true } : undefined,
      }),
    ),
    keyArns: all('AWS::KMS::Key').map(({ id }) => keyArnOf(id)),
    secrets: all<{ SecretString: string }>('AWS::SecretsManager::Secret').map(({ id, SecretString }) => ({
      arn: id,
      initial: SecretString,
    })),
    functions: all<Lambda>('AWS::Lambda::Function').map(({ id, Role, Layers, Handler, Timeout, Environment }) => ({
      name: nameOf(id),
      code: assetOf(id),
      layer: assetOf(Layers[0]),
      handler: Handler,
      env: Environment.Variables,
      timeoutSeconds: Timeout,
      policy: properties<{ Policies: { PolicyDocument: { Statement: Statement[] } }[] }>(Role).Policies.flatMap(
        ({ PolicyDocument }) => PolicyDocument.Statement,
      ),
    })),
    routes: all<{ RouteKey: string; Target: string }>('AWS::ApiGatewayV2::Route').map(({ RouteKey, Target }) => ({
      routeKey: RouteKey,
      name: nameOf(properties<{ IntegrationUri: string }>(Target.replace('integrations/', '')).IntegrationUri),
    })),
    cors: all<{ CorsConfiguration?: Cors }>('AWS::ApiGatewayV2::Api')[0]?.CorsConfiguration,
    schedules: all<{ ScheduleExpression: string; Targets: [{ Arn: string }] }>('AWS::Events::Rule').map(
      ({ ScheduleExpression, Targets }) => {
        const [, count, unit = ''] = /(\d+) (minute|hour|day)/.exec(ScheduleExpression) ?? []
        return { minutes: Number(count) * (MINUTES[unit] ?? 1), name: nameOf(Targets[0].Arn) }
      },
    ),
    streams: all<{ EventSourceArn: string; FunctionName: string; FilterCriteria: { Filters: { Pattern: string }[] } }>(
      'AWS::Lambda::EventSourceMapping',
    ).map(source => ({
      table: source.EventSourceArn,
      patterns: source.FilterCriteria.Filters.map(({ Pattern }): unknown => JSON.parse(Pattern)),
      name: nameOf(source.FunctionName),
    })),
    subscribers: all<{ Protocol: string; Endpoint: string }>('AWS::SNS::Subscription')
      .filter(({ Protocol }) => Protocol === 'lambda')
      .map(({ Endpoint }) => nameOf(Endpoint)),
    customResources: all<{ ServiceToken: string }>('Custom::').map(({ ServiceToken, id, ...properties }) => ({
      properties,
      name: nameOf(ServiceToken),
    })),
    operatorEnv: {
      ...(JSON.parse(String(resolve(output?.Value))) as Record<string, string>),
      SETTINGS: String(resolve(template.Outputs[outputId.replace(/Resources$/, 'Settings')]?.Value)),
    },
  }
}

/** Synthesizes the stack that `cdk deploy` would, so that the local cloud has no wiring of its own. */
export function synthesize(role: 'broker' | 'node', props: AnyProps, assembly: string, apiUrl: string): Deployment {
  const app = new App({
    outdir: assembly,
    autoSynth: false,
    stackTraces: false,
    treeMetadata: false,
    builtinCloudFormationValidation: false,
    context: { 'aws:cdk:enable-asset-metadata': true },
  })
  const { artifactId } = addStack(app, role, props)
  const template = app.synth().getStackArtifact(artifactId).template as Template
  return readTemplate(withNested(template, assembly), assembly, apiUrl)
}
