import { openBooks } from '../../lib/layer/books/records/books.js'
import { continueAudit, isFullAuditDue, publishFindings } from '../../lib/layer/operations/audit/audit.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

/** Called by hand, it runs unless another job is auditing. What it has no time for, `routine-audit` finishes. */
export const handler = job(async (runtime, hasTime, { source }) => {
  const books = await openBooks(runtime)
  if (source === 'aws.events' && !(await isFullAuditDue(books))) return undefined
  const report = await continueAudit(books, hasTime)
  if (report) publishFindings(runtime, report.discrepancies)
  return report
})
