import { readBacklog } from '../../lib/layer/operations/health/backlog.js'
import { takeReadings } from '../../lib/layer/operations/health/health.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'
import { publishMetrics } from '../../lib/layer/platform/runtime/metrics.js'

export const handler = job(async runtime => {
  const readings = { ...(await takeReadings(runtime)), ...(await readBacklog(runtime)) }
  publishMetrics(runtime, Object.fromEntries(Object.entries(readings).map(([name, reading]) => [name, reading?.value])))
})
