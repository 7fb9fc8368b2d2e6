import { postingsOfFunding } from '../balances/effects.js'
import { post } from '../balances/postings.js'
import type { Books } from '../books/books.js'
import { completeHistory, validatedLedger } from '../ledger/queries.js'
import { deliveryOf, succeeded, type LedgerRecord } from '../protocol/ledger-record.js'
import { MINUTE } from '../protocol/time.js'
import { XRP, type Movement } from '../protocol/transaction.js'
import type { HasTime } from '../runtime/handler.js'
import { atMost, equals, unchanged } from '../store/conditions.js'
import { DEQUEUED } from '../store/items.js'
import { insert, update } from '../store/writes.js'
import {
  checkpointRef,
  depositRef,
  incomingRef,
  paymentRefRef,
  tagRef,
  type Checkpoint,
  type Deposit,
} from './records.js'

const LEDGERS_AT_ONCE = 100
const STRAY_GRACE = 15 * MINUTE

/** What the account's XRP balance gained, for an escrow or a channel, which report no `delivered_amount`. */
function balanceGain({ meta }: LedgerRecord, address: string): bigint {
  const node = meta.AffectedNodes.find(
    ({ ModifiedNode }) =>
      ModifiedNode?.LedgerEntryType === 'AccountRoot' && ModifiedNode.FinalFields?.Account === address,
  )?.ModifiedNode
  const [before, after] = [node?.PreviousFields?.Balance, node?.FinalFields?.Balance]
  return typeof before === 'string' && typeof after === 'string' ? BigInt(after) - BigInt(before) : 0n
}

/** What a ledger transaction brought the broker, other than its own units. */
export function arrivalIn(
  record: LedgerRecord,
  { address, issuanceId }: { address: string; issuanceId: string },
): Pick<Deposit, 'drops' | 'tag' | 'other'> | undefined {
  const { Account, Destination, DestinationTag: tag } = record.tx_json
  if (!succeeded(record) || Account === address) return undefined
  if (Destination === address && record.meta.delivered_amount !== undefined) {
    const delivery = deliveryOf(record)
    if (delivery?.asset === issuanceId) return undefined
    return delivery?.asset === XRP
      ? { drops: delivery.amount, tag }
      : { drops: 0n, tag, other: JSON.stringify(record.meta.delivered_amount) }
  }
  const drops = balanceGain(record, address)
  return drops > 0n ? { drops } : undefined
}

/** The hash is the deposit's key, so that a ledger transaction is credited once however often it is read. */
async function recordDeposit(
  { runtime, store }: Books,
  record: LedgerRecord,
  arrival: Pick<Deposit, 'drops' | 'tag' | 'other'>,
): Promise<void> {
  const { tag, other } = arrival
  const paymentRef = tag && !other ? (await store.get(tagRef(tag)))?.paymentRef : undefined
  const state = paymentRef ? 'credited' : tag === 0 && !other ? 'funding' : 'unmatched'
  const deposit: Deposit = {
    ...arrival,
    hash: record.hash,
    ledgerIndex: record.ledger_index,
    from: record.tx_json.Account,
    state,
    paymentRef,
  }
  await store.tryWrite(
    insert(
      depositRef(record.hash),
      state === 'unmatched' ? { ...deposit, queue: 'unmatched', due: runtime.now() } : deposit,
    ),
    ...post(postingsOfFunding(deposit)),
  )
}

function recordUnits(
  { runtime, store }: Books,
  { hash, ledger_index: ledgerIndex }: LedgerRecord,
  { from, amount: units }: Movement,
): Promise<void> {
  return store.untilUncontested(async () => {
    const known = await store.get(incomingRef(hash))
    if (known?.ledgerIndex) return
    const stray = !known && { queue: 'strays' as const, due: runtime.now() + STRAY_GRACE }
    await store.write(
      update(incomingRef(hash), { set: { hash, from, units, ledgerIndex, ...stray } }, unchanged(known)),
    )
  })
}

/** Records what the ledger brought the broker. The checkpoint moves only after all before it is stored. */
export async function watchDeposits(books: Books, hasTime: HasTime): Promise<void> {
  const { runtime, broker, store, ledger } = books
  const startedAt = runtime.now()
  let done = ((await store.get(checkpointRef)) as Checkpoint).ledgerIndex
  const latest = (await ledger.use(validatedLedger)).index
  while (done < latest && hasTime()) {
    const [first, last] = [done + 1, Math.min(latest, done + LEDGERS_AT_ONCE)]
    for (const record of await ledger.use(server => completeHistory(server, broker.address, first, last))) {
      const [arrival, delivery] = [arrivalIn(record, broker), deliveryOf(record)]
      if (arrival) await recordDeposit(books, record, arrival)
      else if (delivery?.to === broker.address && delivery.asset === broker.issuanceId)
        await recordUnits(books, record, delivery)
    }
    done = last
    const set = done === latest ? { ledgerIndex: done, caughtUpAt: startedAt } : { ledgerIndex: done }
    await store.tryWrite(update(checkpointRef, { set }, atMost('ledgerIndex', done)))
  }
}

/** Gives an unmatched deposit to a payment reference, or without one to the broker itself. */
export async function assignDeposit({ store }: Books, hash: string, paymentRef?: string): Promise<Deposit> {
  const deposit = await store.get(depositRef(hash))
  if (!deposit) throw new Error(`There is no deposit ${hash}.`)
  if (paymentRef && deposit.other) throw new Error('That deposit is not XRP, and cannot become credit.')
  if (paymentRef && !(await store.get(paymentRefRef(paymentRef))))
    throw new Error(`There is no payment reference ${paymentRef}.`)
  const set = { ...DEQUEUED, state: paymentRef ? 'credited' : 'funding', paymentRef } as const
  const credit = post(postingsOfFunding({ ...deposit, ...set }))
  if (!(await store.tryWrite(update(depositRef(hash), { set }, equals('state', 'unmatched')), ...credit)))
    throw new Error('That deposit is assigned already.')
  return { ...deposit, ...set }
}
