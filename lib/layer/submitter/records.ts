import { addToAdvance, type Advance } from '../brake/advances.js'
import type { Flight } from '../ledger/fate.js'
import type { Intent } from '../protocol/builders.js'
import { absentOr, atMost, type Condition } from '../store/conditions.js'
import { items, type Items, type Queued, type Ref } from '../store/items.js'
import { insert, update, type Write } from '../store/writes.js'

/** The broker's submissions are in the books, and those of `auto-buy` in a table of its own. */
export type SubmitterTable = 'books' | 'purchases'

export interface Attempt extends Flight {
  /** Kept for as long as the attempt is in flight. */
  blob?: string
  /** The validated result, or `expired`. */
  outcome?: string
}

/** One thing that must happen on the ledger at most once. Only the last of its attempts can be alive. */
export interface Submission extends Queued<'submit' | 'finish'> {
  id: string
  intent: Intent
  state: 'queued' | 'sent' | 'succeeded' | 'failed'
  attempts: Attempt[]
  createdAt: number
  /** The XRP that it spends, and the UTC day whose limit that counts toward. */
  drops?: bigint
  day?: string
  /** For a payout: whose share of that day it counts toward. */
  spentOn?: string
  /** For a settlement: its transactions, in the order of its Merkle tree. */
  members?: string[]
  /** What it sent beyond its members' sum, in digits. Negative if it took an advance into account. */
  advance?: Advance
  /** What was asked for, for whoever queued it. */
  request?: string
  /** A server's latest answer to the live attempt, if it was no good sign. */
  lastAnswer?: string
  /** An answer that faults the transaction itself. It proves nothing, but there is no point in another attempt. */
  malformed?: string
  /** Its last attempt expired while it was the account's next, and so held up all behind it. */
  hasBlocked?: boolean
  result?: string
  ledgerIndex?: number
}

export const submissionsIn = (table: SubmitterTable): Items<Submission> => items(table, 'submission')
export const submissionRef = (table: SubmitterTable, id: string): Ref<Submission> => submissionsIn(table)(id)

/** One item for each sequence in flight. It keeps two submitters from choosing the same one. */
export const flightRef = (table: SubmitterTable, address: string, sequence = 0): Ref<{ submissionId: string }> =>
  items<{ submissionId: string }>(table, 'flights')(address, String(sequence).padStart(10, '0'))

export const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10)
/** What has left in a day, in all or to one party. */
export const outflowRef = (table: SubmitterTable, day: string, party?: string): Ref<{ drops?: bigint }> =>
  items<{ drops?: bigint }>(table, 'outflow')(party ? `${day}#${party}` : day)

/** The hash that the ledger validated, or else the latest. */
export const hashOfSubmission = ({ attempts }: Submission): string | undefined => attempts.at(-1)?.hash

export interface Spending {
  drops: bigint
  /** Without one, it does not count toward the day. */
  dailyLimit?: bigint
  party?: string
  otherwise?: Condition['otherwise']
}

type Request = Pick<Submission, 'id' | 'intent' | 'members' | 'request' | 'advance'>

export const newSubmission = (now: number, fields: Request): Submission => ({
  ...fields,
  state: 'queued',
  attempts: [],
  createdAt: now,
  queue: 'submit',
  due: now,
})

/** The writes that queue a ledger transaction. Add them to the write that causes it. */
export function enqueue(table: SubmitterTable, now: number, fields: Request, spending?: Spending): Write[] {
  const submission = newSubmission(now, fields)
  if (spending?.dailyLimit === undefined)
    return [insert(submissionRef(table, fields.id), { ...submission, drops: spending?.drops })]
  const { drops, dailyLimit, party, otherwise } = spending
  const day = dayOf(now)
  const fits = atMost('drops', dailyLimit - drops)
  return [
    insert(submissionRef(table, fields.id), { ...submission, drops, day, spentOn: party }),
    update(outflowRef(table, day), { add: { drops } }, { ...(drops <= dailyLimit ? absentOr(fits) : fits), otherwise }),
    ...(party ? [update(outflowRef(table, day, party), { add: { drops } })] : []),
  ]
}

export const liveAttempt = ({ attempts }: Submission): Attempt => attempts.at(-1) as Attempt

/** Gives a failed submission's XRP back to its day's limit, and what it took of an advance back to that. */
export function unspend(table: SubmitterTable, { drops, day, spentOn, advance }: Submission): Write[] {
  const restored = advance ? [addToAdvance({ ...advance, amount: String(-BigInt(advance.amount)) })] : []
  if (!drops || !day) return restored
  const totals = [outflowRef(table, day), ...(spentOn ? [outflowRef(table, day, spentOn)] : [])]
  return [...restored, ...totals.map(total => update(total, { add: { drops: -drops } }))]
}
