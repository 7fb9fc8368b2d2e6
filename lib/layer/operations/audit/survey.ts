import {
  channelRef,
  creditRef,
  depositRef,
  incomingRef,
  type Deposit,
  type Incoming,
} from '../../books/records/funding.js'
import { NOTHING, plus, type Discrepancy, type Position } from '../../books/records/seal.js'
import { entryRef, transactionOf, type Entry } from '../../books/records/transactions.js'
import { hashOfSubmission, submissionRef, submissionsIn, type Submission } from '../../books/submitter/records.js'
import {
  adjustmentOfCredit,
  adjustmentOfDeposit,
  adjustmentOfLoss,
  type Adjustment,
} from '../../money/funding/adjustments.js'
import { idOfItem, type Stored } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import type { Store } from '../../platform/store/store.js'
import { idOf, isFromHolder } from '../../protocol/transaction.js'
import { backingRef, flowsOfDeposit, flowsOfSettlement, type Flow } from './backing.js'
import { positionOfDeposit, positionOfIncoming, positionOfSettlement } from './positions.js'
import { misbooked } from './reconcile.js'

/** What a full audit must remember of the books to compare them with a range of ledgers: a little for each ledger transaction. */
export class Survey {
  transactions = 0
  /** All but the settlements inside the range, which the ledger's history adds. */
  position = NOTHING
  /** By payment reference, without the same settlements. */
  readonly backing = new Map<string, bigint>()
  /** The operator's adjustments after `until`. */
  readonly late: Adjustment[] = []
  /** The operator's payments that are under way, or came after the range. */
  leavingDrops = 0n
  readonly discrepancies: Discrepancy[] = []
  readonly submissionIds = new Map<string, string>()
  /** The successes that the range must hold, each with what to report if it does not. */
  readonly awaited = new Map<string, Discrepancy>()

  constructor(
    private readonly store: Store,
    private readonly range: { first: number; last: number; until: number },
  ) {}

  async take(page: Stored<unknown>[]): Promise<void> {
    const reader = new Reader(this.store)
    await Promise.all(page.filter(entryRef.has).map(entry => this.takeEntry(reader, entry)))
    for (const submission of page.filter(submissionsIn('books').has)) await this.takeSubmission(submission)
    for (const deposit of page.filter(depositRef.has)) this.takeDeposit(deposit)
    for (const incoming of page.filter(incomingRef.has))
      this.takeArrival(incoming, incoming.units, positionOfIncoming(incoming))
    for (const credit of page.filter(creditRef.has)) this.takeAdjustment(adjustmentOfCredit(credit))
    for (const channel of page.filter(channelRef.has)) if (channel.lost) this.takeAdjustment(adjustmentOfLoss(channel))
    for (const backing of page.filter(backingRef.has)) this.addBacking({ paymentRef: idOfItem(backing), drops: 0n })
  }

  addBacking({ paymentRef, drops }: Omit<Flow, 'ledgerIndex'>): void {
    this.backing.set(paymentRef, (this.backing.get(paymentRef) ?? 0n) + drops)
  }

  private takeDeposit(deposit: Deposit): void {
    const adjustment = adjustmentOfDeposit(deposit)
    this.takeArrival(deposit, deposit.drops, positionOfDeposit(deposit))
    if (adjustment) this.takeAdjustment(adjustment)
    if (deposit.ledgerIndex <= this.range.last) for (const flow of flowsOfDeposit(deposit)) this.addBacking(flow)
  }

  private takeAdjustment(adjustment: Adjustment): void {
    const { recordedAt, drops, paymentRef, backing = 0n } = adjustment
    if (recordedAt > this.range.until) return void this.late.push(adjustment)
    this.position = plus(this.position, { units: 0n, drops })
    if (paymentRef) this.addBacking({ paymentRef, drops: backing })
  }

  private covers(ledgerIndex = 0): boolean {
    return ledgerIndex >= this.range.first && ledgerIndex <= this.range.last
  }

  private async takeEntry(reader: Reader, entry: Entry): Promise<void> {
    const { id, type, status, queue, hash = '', ledgerIndex, submissionId = '', flight } = entry
    const found = (message: string): Discrepancy => ({ kind: 'transaction', subject: id, message })
    this.transactions++
    if (idOf(transactionOf(entry)) !== id) this.discrepancies.push(found('its content does not match its ID'))
    if (status !== 'settled' && status !== 'failed' && !queue)
      this.discrepancies.push(found(`it is ${status}, but no job has it on its list`))
    if (status !== 'settled' || !this.covers(ledgerIndex)) return
    // The ledger's history leads back to it only by way of its blob or its submission.
    const submission = isFromHolder(type) ? undefined : await reader.get(submissionRef('books', submissionId))
    const known = submission?.members?.includes(id) ? hashOfSubmission(submission) : flight?.hash
    const missing = found(`the ledger has no such payment as ${hash}`)
    if (known === hash) this.awaited.set(hash, missing)
    else this.discrepancies.push(missing)
  }

  private async takeSubmission(submission: Submission): Promise<void> {
    const { id, attempts, members, state, drops = 0n, ledgerIndex = Infinity } = submission
    for (const { hash } of attempts) this.submissionIds.set(hash, id)
    if (!members && state !== 'failed' && ledgerIndex > this.range.last) this.leavingDrops += drops
    if (state !== 'succeeded' || ledgerIndex >= this.range.first) return
    const entries = await this.store.getExisting((members ?? []).map(member => entryRef(member)))
    this.position = plus(this.position, positionOfSettlement(submission, entries))
    for (const flow of flowsOfSettlement(entries, ledgerIndex)) this.addBacking(flow)
  }

  private takeArrival(
    { hash, ledgerIndex = Infinity }: Deposit | Incoming,
    amount: bigint | undefined,
    position: Position,
  ): void {
    if (ledgerIndex <= this.range.last) this.position = plus(this.position, position)
    if (this.covers(ledgerIndex)) this.awaited.set(hash, misbooked(hash, undefined, amount))
  }
}
