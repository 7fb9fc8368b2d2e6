import { Aws, CfnOutput, Duration, Fn, RemovalPolicy, Validations } from 'aws-cdk-lib'
import { CorsHttpMethod, DomainName, HttpApi, HttpRoute, HttpRouteKey } from 'aws-cdk-lib/aws-apigatewayv2'
import type { CfnStage, CorsPreflightOptions, HttpMethod } from 'aws-cdk-lib/aws-apigatewayv2'
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations'
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager'
import { LogGroup, type RetentionDays } from 'aws-cdk-lib/aws-logs'
import { Construct } from 'constructs'
import type { HandlerName } from '../../schemas/functions.js'
import { SOURCE_ADDRESSES } from './functions.js'
import type { FunctionSpec } from './grants.js'
import type { Deployed } from './lambdas.js'
import type { AnyProps } from './props.js'
import { pascalCase } from './state.js'

/** No address, path or query: those can identify a person. */
const ACCESS_LOG_FORMAT = JSON.stringify({
  requestId: '$context.requestId',
  time: '$context.requestTimeEpoch',
  route: '$context.routeKey',
  status: '$context.status',
  latency: '$context.responseLatency',
  error: '$context.integrationErrorMessage',
})

/** Pages are large and open to anyone, and AWS bills by the byte. */
const PAGES: HandlerName[] = ['console', 'docs', 'home', 'openapi', 'portal', 'receipt']
const PAGE_RATE_LIMIT = 5

const RATE_LIMIT = 100

/** For a route that takes fewer requests a second than the others. */
function ownRateOf({ name, grants }: FunctionSpec, props: AnyProps): number | undefined {
  const { rateLimit = RATE_LIMIT, signingRateLimit = Math.ceil(rateLimit / 2) } = props
  if (grants.sign) return signingRateLimit
  if (SOURCE_ADDRESSES.includes(name)) return Math.ceil(rateLimit / 2)
  return PAGES.includes(name) ? Math.min(rateLimit, PAGE_RATE_LIMIT) : undefined
}

/** API Gateway refuses a burst above the account's, which is 5,000 and cannot be raised by request. */
const burstOf = (rate: number): number => Math.min(2 * rate, 5000)

/** Credentials travel in headers that a page must set itself, so no cookie is ever needed or allowed. */
const corsOf = ({ corsOrigins = ['*'] }: AnyProps): CorsPreflightOptions | undefined =>
  corsOrigins.includes('none')
    ? undefined
    : {
        allowOrigins: corsOrigins,
        allowMethods: [CorsHttpMethod.GET, CorsHttpMethod.POST, CorsHttpMethod.PUT, CorsHttpMethod.DELETE],
        allowHeaders: ['*'],
        exposeHeaders: ['*'],
        maxAge: Duration.hours(2),
      }

/** The HTTP API, with a route for each function that has one. */
export class Api extends Construct {
  readonly httpApi: HttpApi
  readonly url: string

  constructor(scope: Construct, functions: Deployed[], retention: RetentionDays, props: AnyProps) {
    super(scope, 'Api')
    const { domainName, certificateArn, rateLimit = RATE_LIMIT } = props
    const domain =
      domainName && certificateArn
        ? new DomainName(this, 'Domain', {
            domainName,
            certificate: Certificate.fromCertificateArn(this, 'Certificate', certificateArn),
          })
        : undefined
    if (domain)
      new CfnOutput(this, 'DomainTarget', {
        value: domain.regionalDomainName,
        description: `Point ${domainName} here with a CNAME or an alias record.`,
      })
    this.httpApi = new HttpApi(this, 'Http', {
      apiName: scope.node.path.replaceAll('/', '-'),
      corsPreflight: corsOf(props),
      defaultDomainMapping: domain && { domainName: domain },
    })
    this.url = domain ? `https://${domainName}` : this.httpApi.apiEndpoint

    const stage = this.httpApi.defaultStage?.node.defaultChild as CfnStage
    // Under this prefix, a group takes no room in the account's one size-limited policy for log delivery. The
    // stack's ID keeps it apart from a group that an earlier stack of this name left.
    const logGroupName = `/aws/vendedlogs/saaap/${this.node.addr.slice(-8)}-${Fn.select(2, Fn.split('/', Aws.STACK_ID))}`
    stage.accessLogSettings = {
      destinationArn: new LogGroup(this, 'AccessLogs', {
        retention,
        logGroupName,
        removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
      }).logGroupArn,
      format: ACCESS_LOG_FORMAT,
    }
    stage.defaultRouteSettings = { throttlingRateLimit: rateLimit, throttlingBurstLimit: burstOf(rateLimit) }
    const routeSettings: Record<string, object> = {}
    for (const { spec, lambda, part } of functions) {
      if (!spec.routeKey) continue
      const [method, path] = spec.routeKey.split(' ')
      const routeKey = path ? HttpRouteKey.with(path, method as HttpMethod) : HttpRouteKey.DEFAULT
      const route = new HttpRoute(part ?? this, pascalCase(part ? `${spec.name}-route` : spec.name), {
        httpApi: this.httpApi,
        routeKey,
        integration: new HttpLambdaIntegration('Lambda', lambda),
      })
      Validations.of(route).acknowledge({
        id: 'AwsSolutions-APIG4',
        reason: 'The protocol fixes the authentication: handlers check credentials or signatures.',
      })
      const rate = ownRateOf(spec, props)
      if (rate === undefined) continue
      routeSettings[spec.routeKey] = { ThrottlingRateLimit: rate, ThrottlingBurstLimit: burstOf(rate) }
      // API Gateway refuses settings for a route that does not exist yet.
      stage.node.addDependency(route)
    }
    stage.routeSettings = routeSettings
  }
}
