import { publishFindings } from '../../lib/layer/audit/audit.js'
import { routineAudit } from '../../lib/layer/audit/routine.js'
import { openBooks } from '../../lib/layer/books/books.js'
import { job } from '../../lib/layer/runtime/handler.js'

export const handler = job(async (runtime, hasTime) => {
  const discrepancies = await routineAudit(await openBooks(runtime), hasTime)
  publishFindings(runtime, discrepancies)
  return { discrepancies }
})
