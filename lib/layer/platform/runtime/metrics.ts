import { Metrics } from '@aws-lambda-powertools/metrics'
import { METRIC_NAMESPACE, SENT_ONLY_IN_TROUBLE, type MetricName } from '../../../../schemas/metrics.js'
import { variable, type Runtime } from './runtime.js'

/** Writes metrics to the log in CloudWatch's embedded format. */
export function publishMetrics(runtime: Runtime, values: Partial<Record<MetricName, number>>): void {
  const metrics = new Metrics({
    namespace: METRIC_NAMESPACE,
    serviceName: variable(runtime, 'POWERTOOLS_SERVICE_NAME'),
  })
  for (const [name, value] of Object.entries(values))
    if (value !== undefined && (value > 0 || !SENT_ONLY_IN_TROUBLE.includes(name)))
      metrics.addMetric(name, 'None', value)
  metrics.publishStoredMetrics()
}
