import { openBooks } from '../../lib/layer/books/records/books.js'
import { audit, isFullAuditDue, publishFindings } from '../../lib/layer/operations/audit/audit.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

/** Called by hand, it always runs. */
export const handler = job(async (runtime, _hasTime, { source }) => {
  const books = await openBooks(runtime)
  if (source === 'aws.events' && !(await isFullAuditDue(books))) return undefined
  const report = await audit(books)
  publishFindings(runtime, report.discrepancies)
  return report
})
