import { fateOf, outcomeOfFate } from '../ledger/fate.js'
import { Halt } from '../ledger/ledger.js'
import { hasFlag, openLedgerFee, submit, type AccountState } from '../ledger/queries.js'
import { addressOf } from '../protocol/address.js'
import { signLedgerTransaction } from '../protocol/blob.js'
import { networkField } from '../protocol/builders.js'
import type { LedgerRecord } from '../protocol/ledger-record.js'
import type { Signer } from '../protocol/signature.js'
import { eachApart } from '../runtime/handler.js'
import type { Runtime } from '../runtime/runtime.js'
import { unchanged } from '../store/conditions.js'
import { DEQUEUED, type Stored } from '../store/items.js'
import { insert, update } from '../store/writes.js'
import { MAX_IN_FLIGHT, Outbox, type Lane } from './outbox.js'
import { conclusion } from './outcomes.js'
import { flightRef, liveAttempt, submissionRef, type Submission } from './records.js'

const LEDGER_WINDOW = 20
/**
 * Takes queued submissions to the ledger, at most once each. A blob is stored before it is sent, another is signed only
 * when the last is proven expired, and every step is conditional on the revision that was read. So any number of
 * submitters may run at once, and each may die anywhere.
 */
export class Submitter extends Outbox {
  constructor(
    runtime: Runtime,
    lane: Lane,
    private readonly signer: Signer,
  ) {
    super(runtime, lane)
  }

  /** The fee to pay now, or nothing while it is above the ceiling. */
  async affordableFee(): Promise<bigint | undefined> {
    const fee = await this.lane.ledger.use(openLedgerFee)
    return fee <= BigInt(this.runtime.settings.maxLedgerFee) ? fee : undefined
  }

  /** Records the fate of each attempt that the ledger has decided. Returns the IDs of those submissions. */
  async confirm(): Promise<string[]> {
    const { ledger, address } = this.lane
    const inFlight = await this.inFlight()
    if (inFlight.length === 0) return []
    const account = await this.account()
    const decided = await eachApart(this.runtime, 'confirm a submission', inFlight, async submission => {
      const fate = await ledger.use(server => fateOf(server, address, account, liveAttempt(submission)))
      return fate !== 'open' && (await this.conclude(submission, fate)) ? [submission.id] : []
    })
    return decided.flat()
  }

  /** Signs and stores an attempt for what waits, then sends every live blob. */
  async send(knownIds: string[] = []): Promise<void> {
    const [inFlight, waiting] = await Promise.all([this.inFlight(), this.waiting(knownIds)])
    if (inFlight.length + waiting.length === 0) return
    const account = await this.account()
    try {
      inFlight.push(
        ...(await this.sign(waiting.slice(0, Math.max(0, MAX_IN_FLIGHT - inFlight.length)), inFlight, account)),
      )
    } finally {
      await this.broadcast(inFlight, account)
    }
  }

  /** One whole step, for callers with nothing to do in between. */
  async advance(knownIds: string[] = []): Promise<void> {
    await this.send([...knownIds, ...(await this.confirm())])
  }

  private conclude(submission: Stored<Submission>, fate: LedgerRecord | 'expired'): Promise<boolean> {
    const { hash } = liveAttempt(submission)
    this.runtime.log.info('An attempt has ended', { submissionId: submission.id, hash, outcome: outcomeOfFate(fate) })
    return this.store.tryWrite(...conclusion(this.lane, submission, fate))
  }

  private async sign(
    waiting: Stored<Submission>[],
    inFlight: Submission[],
    account: AccountState,
  ): Promise<Stored<Submission>[]> {
    const fee = waiting.length > 0 ? await this.affordableFee() : undefined
    if (fee === undefined) return []
    this.checkAuthority(account)
    // Always the lowest free sequences, which fills the gaps that expired attempts leave.
    const taken = new Set(inFlight.map(submission => liveAttempt(submission).sequence))
    let next = account.Sequence
    const numbered = waiting.map(submission => {
      while (taken.has(next)) next++
      return { submission, sequence: next++ }
    })
    const signed = await eachApart(this.runtime, 'sign a submission', numbered, ({ submission, sequence }) =>
      this.storeAttempt(submission, sequence, fee, account.ledgerIndex),
    )
    return signed.filter(submission => submission !== undefined)
  }

  private checkAuthority(account: AccountState): void {
    const signer = addressOf(this.signer.publicKey)
    if (signer === account.RegularKey || (signer === account.Account && !hasFlag(account, 'disableMaster'))) return
    throw new Halt('key_not_authorized', `The configured key (${signer}) may not sign for ${account.Account}.`)
  }

  /** Nothing if another submitter was first. The blob is then dropped, never having left this process. */
  private async storeAttempt(
    submission: Stored<Submission>,
    sequence: number,
    fee: bigint,
    validated: number,
  ): Promise<Stored<Submission> | undefined> {
    const { table, address } = this.lane
    const range = { firstLedger: validated + 1, lastLedger: validated + LEDGER_WINDOW }
    const fields = {
      ...submission.intent,
      ...networkField(this.runtime.settings.networkId),
      Sequence: sequence,
      Fee: String(fee),
      LastLedgerSequence: range.lastLedger,
    }
    const attempt = { ...(await signLedgerTransaction(fields, this.signer)), sequence, ...range }
    const set = { ...DEQUEUED, state: 'sent' as const, attempts: [...submission.attempts, attempt] }
    const isStored = await this.store.tryWrite(
      update(submissionRef(table, submission.id), { set }, unchanged(submission)),
      insert(flightRef(table, address, sequence), { submissionId: submission.id }),
    )
    return isStored ? { ...submission, ...set, revision: submission.revision + 1 } : undefined
  }

  private async broadcast(inFlight: Stored<Submission>[], account: AccountState): Promise<void> {
    const { table, ledger } = this.lane
    for (const submission of inFlight.toSorted((a, b) => liveAttempt(a).sequence - liveAttempt(b).sequence)) {
      const { blob, sequence, lastLedger } = liveAttempt(submission)
      if (!blob || sequence < account.Sequence || lastLedger <= account.ledgerIndex || submission.malformed) continue
      const answer = await ledger.use(server => submit(server, blob))
      // The server's queue is full for this account. The rest go in a later round.
      if (answer.startsWith('telCAN_NOT_QUEUE')) return
      if (answer.startsWith('tem'))
        await this.store.tryWrite(
          update(submissionRef(table, submission.id), { set: { malformed: answer } }, unchanged(submission)),
        )
    }
  }
}
