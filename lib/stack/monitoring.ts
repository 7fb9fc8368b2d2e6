import { Duration, NestedStack, Stack } from 'aws-cdk-lib'
import type { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2'
import { CfnBudget } from 'aws-cdk-lib/aws-budgets'
import {
  Alarm,
  AlarmStatusWidget,
  ComparisonOperator,
  Dashboard,
  GraphWidget,
  MathExpression,
  Metric,
  TreatMissingData,
  type IMetric,
} from 'aws-cdk-lib/aws-cloudwatch'
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions'
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam'
import { Function as Lambda } from 'aws-cdk-lib/aws-lambda'
import { FilterPattern, type ILogGroup } from 'aws-cdk-lib/aws-logs'
import { Topic } from 'aws-cdk-lib/aws-sns'
import { EmailSubscription } from 'aws-cdk-lib/aws-sns-subscriptions'
import { Construct } from 'constructs'
import { METRIC_NAMESPACE, METRICS, type MetricName } from '../../schemas/metrics.js'
import type { Settings } from '../../schemas/settings.js'
import type { Deployed, Lambdas } from './lambdas.js'
import { pascalCase } from './state.js'

const PERIOD = Duration.minutes(5)
const STREAM_BEHIND = Duration.minutes(15)
/** An alarm may use ten metrics and expressions. */
const JOBS_TO_AN_ALARM = 8
const OF_BOTH_ROLES: MetricName[] = ['LedgerUnusable', 'LedgerAge', 'AmendmentBlocked', 'StuckDeliveries', 'JobsBehind']
const OF_A_BROKER: MetricName[] = [
  'SetupPending',
  'TermsChanged',
  'SettlementHalted',
  'Paused',
  'XrpLow',
  'OldestUnsettled',
  'WatcherLag',
  'HeldPayments',
  'OverdueTransactions',
  'UnmatchedDeposits',
  'VouchersAtRisk',
]

export interface MonitoringProps {
  readonly settings: Settings
  /** The `service` dimension of this server's metrics. */
  readonly service: string
  readonly logGroup: ILogGroup
  readonly httpApi: HttpApi
  readonly lambdas: Lambdas
  readonly alarmEmail?: string
  readonly monthlyBudget?: number
}

/** The alarms, their topic and the dashboard. */
export class Monitoring extends Construct {
  readonly topic: Topic
  /** The alarms hold no state, so they make room in the main stack. */
  private readonly nested = new NestedStack(this, 'Watch')
  private readonly alarms: Alarm[] = []

  constructor(
    scope: Construct,
    { settings, service, logGroup, httpApi, lambdas, alarmEmail, monthlyBudget }: MonitoringProps,
  ) {
    super(scope, 'Monitoring')
    this.topic = new Topic(this, 'Alarms', { enforceSSL: true })
    // A topic with a policy of its own no longer takes alarms by default.
    this.topic.addToResourcePolicy(
      new PolicyStatement({
        principals: [new ServicePrincipal('cloudwatch.amazonaws.com')],
        actions: ['sns:Publish'],
        resources: [this.topic.topicArn],
        conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(this).account } },
      }),
    )
    if (alarmEmail) this.topic.addSubscription(new EmailSubscription(alarmEmail))
    if (alarmEmail && monthlyBudget) this.addBudget(monthlyBudget, alarmEmail)

    const isBroker = settings.role === 'broker'
    // The lowest reading of a period: an alarm means that the trouble lasted for all of it.
    const metric = (metricName: MetricName, period = PERIOD): Metric =>
      new Metric({ namespace: METRIC_NAMESPACE, metricName, dimensionsMap: { service }, statistic: 'Minimum', period })
    const watched = [
      ...OF_BOTH_ROLES,
      ...(isBroker ? OF_A_BROKER : ['BrokerUnreachable' as const]),
      ...(isBroker && settings.booksCurrency ? (['CurrencyBlocked', 'OverdueBankPayouts'] as const) : []),
      ...(settings.autoBuyRules.length > 0 ? ['AutoBuyBlocked' as const] : []),
    ]
    // The monitor reports LedgerUnusable on every run, so its silence means that the monitor is down.
    for (const name of watched)
      this.addAlarm(name, metric(name), METRICS[name].alarmAt, {
        treatMissingData: name === 'LedgerUnusable' ? TreatMissingData.BREACHING : undefined,
      })
    if (isBroker)
      this.addAlarm('AuditDiscrepancies', metric('AuditDiscrepancies'), 1, {
        treatMissingData: TreatMissingData.IGNORE,
      })

    const logged = logGroup.addMetricFilter('Errors', {
      filterPattern: FilterPattern.stringValue('$.level', '=', 'ERROR'),
      metricNamespace: `${METRIC_NAMESPACE}/${service}`,
      metricName: 'Errors',
    })
    this.addAlarm('Errors', logged.metric({ statistic: 'Sum', period: PERIOD }), 1)
    const jobs = lambdas.all.filter(({ spec }) => spec.everyMinutes ?? spec.stream)
    for (let first = 0; first < jobs.length; first += JOBS_TO_AN_ALARM) {
      const usingMetrics = Object.fromEntries(
        jobs
          .slice(first, first + JOBS_TO_AN_ALARM)
          .map(({ lambda }, index) => [`job${index}`, lambda.metricErrors({ period: PERIOD })]),
      )
      const expression = `SUM([${Object.keys(usingMetrics).join(', ')}])`
      const failures = new MathExpression({ expression, usingMetrics, period: PERIOD, label: 'Job failures' })
      this.addAlarm('JobFailures', failures, 2, { id: `JobFailures${first / JOBS_TO_AN_ALARM + 1}` })
    }
    for (const job of jobs) this.watchProgress(job)
    for (const { spec, lambda } of jobs.filter(({ spec }) => spec.stream)) {
      const age = lambda.metric('IteratorAge', { statistic: 'Maximum', period: PERIOD })
      this.addAlarm('StreamBehind', age, STREAM_BEHIND.toMilliseconds(), { id: `${pascalCase(spec.name)}Behind` })
    }
    // The whole account's, since all its functions share one limit.
    this.addAlarm('Throttles', Lambda.metricAllThrottles({ period: PERIOD }), 1)
    this.addAlarm('ServerErrors', httpApi.metricServerError({ period: PERIOD }), 10)
    if (lambdas.streamFailures)
      this.addAlarm(
        'StreamFailures',
        lambdas.streamFailures.metricApproximateNumberOfMessagesVisible({ period: PERIOD }),
        1,
      )

    const graph = (title: string, left: IMetric[]): GraphWidget => new GraphWidget({ title, left, width: 6 })
    new Dashboard(this.nested, 'Dashboard', {
      widgets: [
        [new AlarmStatusWidget({ alarms: this.alarms, width: 24, height: 4 })],
        [
          graph('Requests', [
            httpApi.metricCount({ statistic: 'Sum' }),
            httpApi.metricClientError(),
            httpApi.metricServerError(),
          ]),
          graph('Latency', [httpApi.metricLatency({ statistic: 'p50' }), httpApi.metricLatency({ statistic: 'p99' })]),
          graph(
            'Lag',
            (isBroker ? (['LedgerAge', 'OldestUnsettled', 'WatcherLag'] as const) : (['LedgerAge'] as const)).map(
              name => metric(name),
            ),
          ),
          graph(
            'Waiting for the operator',
            watched.filter(name => !('info' in METRICS[name])).map(name => metric(name)),
          ),
        ],
      ],
    })
  }

  /** It stops nothing, and AWS updates it only a few times a day. */
  private addBudget(amount: number, address: string): void {
    const mailAt = (notificationType: string, threshold: number): CfnBudget.NotificationWithSubscribersProperty => ({
      notification: { notificationType, threshold, comparisonOperator: 'GREATER_THAN', thresholdType: 'PERCENTAGE' },
      subscribers: [{ subscriptionType: 'EMAIL', address }],
    })
    new CfnBudget(this.nested, 'Budget', {
      budget: { budgetType: 'COST', timeUnit: 'MONTHLY', budgetLimit: { amount, unit: 'USD' } },
      notificationsWithSubscribers: [mailAt('ACTUAL', 80), mailAt('ACTUAL', 100), mailAt('FORECASTED', 100)],
    })
  }

  /** A run that times out or never starts logs nothing, so this counts the runs that finished, and takes silence for trouble. */
  private watchProgress({ spec: { name, everyMinutes }, lambda }: Deployed): void {
    if (!everyMinutes) return
    const period = Duration.minutes(Math.max(5, everyMinutes))
    const finished = new MathExpression({
      expression: 'runs - FILL(errors, 0)',
      usingMetrics: { runs: lambda.metricInvocations(), errors: lambda.metricErrors() },
      period,
      label: `Finished runs of ${name}`,
    })
    // Lambda dates a run by its start and reports it at its end, so the periods must outlast the longest run.
    const evaluationPeriods = everyMinutes === 1 ? 3 : everyMinutes < 60 ? 6 : 2
    // Each metric of an alarm costs. If every run of such a job fails, JobFailures says so sooner.
    const metric = everyMinutes === 1 ? lambda.metricInvocations({ period }) : finished
    this.notify(
      new Alarm(this.nested, `${pascalCase(name)}Stalled`, {
        metric,
        threshold: 1,
        evaluationPeriods,
        comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
        treatMissingData: TreatMissingData.BREACHING,
        alarmDescription: `JobStalled: ${name} has not done its work lately; see docs/runbook.md#jobstalled`,
      }),
    )
  }

  private notify(alarm: Alarm): void {
    alarm.addAlarmAction(new SnsAction(this.topic))
    this.alarms.push(alarm)
  }

  /** @param entry Its heading in the runbook. */
  private addAlarm(
    entry: string,
    metric: IMetric,
    threshold: number,
    { id = entry, treatMissingData = TreatMissingData.NOT_BREACHING } = {},
  ): void {
    const alarm = new Alarm(this.nested, id, {
      metric,
      threshold,
      evaluationPeriods: 1,
      comparisonOperator: ComparisonOperator.GREATER_THAN_OR_EQUAL_TO_THRESHOLD,
      treatMissingData,
      alarmDescription: `${entry}: see docs/runbook.md#${entry.toLowerCase()}`,
    })
    this.notify(alarm)
  }
}
