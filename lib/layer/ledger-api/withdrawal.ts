import { audit, type AuditReport } from '../audit/audit.js'
import type { Books } from '../books/books.js'
import { xrp } from '../protocol/amounts.js'
import { Refusal } from '../protocol/refusal.js'
import { orRefuse, unchanged } from '../store/conditions.js'
import { check } from '../store/writes.js'
import { queueRequest, requestRef, spendingRef, type LedgerRequest } from './requests.js'

class Overtaken extends Error {}

/**
 * Queues a payment out of what is the broker's own. The audit is repeated if another payment is queued after it began.
 * @param approve Sees each audit that allows the payment, and may throw.
 */
export async function queueWithdrawal(
  books: Books,
  resourceId: string,
  request: LedgerRequest,
  { force = false, approve }: { force?: boolean; approve(report: AuditReport): Promise<void> },
): Promise<void> {
  const { drops = 0n } = request
  for (;;) {
    const [known, seen] = await Promise.all([books.store.get(requestRef(resourceId)), books.store.get(spendingRef)])
    if (known) return queueRequest(books, resourceId, request)
    const report = await audit(books)
    if (drops > BigInt(report.ownDrops) && !force)
      throw new Refusal(
        'insufficient_funds',
        `${xrp(drops)} is more than the broker’s own, which is ${xrp(report.ownDrops)}. Nothing was done.`,
      )
    await approve(report)
    try {
      return await queueRequest(
        books,
        resourceId,
        request,
        check(
          spendingRef,
          orRefuse(unchanged(seen), () => new Overtaken()),
        ),
      )
    } catch (error) {
      if (!(error instanceof Overtaken)) throw error
    }
  }
}
