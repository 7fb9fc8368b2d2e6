import { openBooks } from '../../lib/layer/books/records/books.js'
import { publishFindings } from '../../lib/layer/operations/audit/audit.js'
import { routineAudit } from '../../lib/layer/operations/audit/routine.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(async (runtime, hasTime) => {
  const discrepancies = await routineAudit(await openBooks(runtime), hasTime)
  if (discrepancies) publishFindings(runtime, discrepancies)
  return discrepancies && { discrepancies }
})
