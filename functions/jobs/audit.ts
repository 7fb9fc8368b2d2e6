import { audit } from '../../lib/layer/audit/audit.js'
import { openBooks } from '../../lib/layer/books/books.js'
import { job } from '../../lib/layer/runtime/handler.js'
import { publishMetrics } from '../../lib/layer/runtime/metrics.js'

export const handler = job(async runtime => {
  const report = await audit(await openBooks(runtime))
  for (const { message: finding, ...about } of report.discrepancies.slice(0, 100))
    runtime.log.warn('The audit found a discrepancy', { ...about, finding })
  publishMetrics(runtime, { AuditDiscrepancies: report.discrepancies.length })
  return report
})
