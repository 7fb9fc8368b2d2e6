import { compact, groupBy, zip } from 'es-toolkit'
import { postingsOfArrival } from '../../books/balances/effects.js'
import { post } from '../../books/balances/postings.js'
import type { Books } from '../../books/records/books.js'
import type { Broker } from '../../books/records/broker.js'
import {
  depositRef,
  incomingRef,
  onStatement,
  paymentRefRef,
  tagRef,
  type Deposit,
} from '../../books/records/funding.js'
import { exemptionRef } from '../../books/submitter/records.js'
import { Reader } from '../../platform/store/reader.js'
import { Contested, insert, unchanged, update, type Write } from '../../platform/store/writes.js'
import { addressOf } from '../../protocol/address.js'
import type { LedgerAmount } from '../../protocol/amounts.js'
import { objectIn, payingObject } from '../../protocol/ledger-objects.js'
import { succeeded, unitsGained } from '../../protocol/ledger-record.js'
import type { LedgerRecord } from '../../protocol/ledger-record.js'
import { MINUTE } from '../../protocol/time.js'
import { channelChange } from './channels.js'
import { checkWrites } from './checks.js'
import { listingOf } from './deposits.js'
import { XRP_ASSET } from '../../platform/ledger/asset.js'

const STRAY_GRACE = 15 * MINUTE

type Arrival = Pick<Deposit, 'drops' | 'tag' | 'other' | 'from'>

/** What came that is neither the books' money nor the broker's units. */
function otherAmountIn(
  record: LedgerRecord,
  { broker: { address, issuanceId }, asset }: Pick<Books, 'broker' | 'asset'>,
  tag?: number,
): LedgerAmount | undefined {
  // In books of another currency, XRP with tag 0 is the operator's, for the ledger's fees.
  const xrp = XRP_ASSET.gainedIn(record, address)
  if (xrp > 0n) return tag === 0 ? undefined : String(xrp)
  const object = payingObject(record, address)
  // A finished escrow has its amount only on the escrow.
  const delivered = record.meta.delivered_amount ?? (object?.Amount as LedgerAmount | undefined)
  if ((object ?? record.tx_json).Destination !== address || typeof delivered !== 'object') return undefined
  // Less than a drop of the books' own currency is nothing.
  return delivered.mpt_issuance_id === issuanceId || asset.dropsIn(delivered) > 0n ? undefined : delivered
}

/** What a ledger transaction brought the broker, other than its own units. */
export function arrivalIn(record: LedgerRecord, books: Pick<Books, 'broker' | 'asset'>): Arrival | undefined {
  const { address } = books.broker
  const object = payingObject(record, address)
  if (!succeeded(record) || (record.tx_json.Account === address && !object)) return undefined
  const { Account: sender, Destination, DestinationTag } = object ?? record.tx_json
  const from = String(sender)
  const tag = Destination === address ? (DestinationTag as number | undefined) : undefined
  const drops = books.asset.gainedIn(record, address)
  if (drops > 0n) return { drops, tag, from }
  const other = otherAmountIn(record, books, tag)
  return other === undefined ? undefined : { drops: 0n, tag, from, other: JSON.stringify(other) }
}

/** The units that a holder gave back in a ledger transaction, if any. */
export function unitsReturnedIn(record: LedgerRecord, { address, issuanceId }: Broker): bigint | undefined {
  const units = record.tx_json.Account === address ? 0n : unitsGained(record, address, issuanceId)
  return units > 0n ? units : undefined
}

/** The hash is the deposit's key, so that a ledger transaction is credited once however often it is read. */
async function depositWrites(books: Books, reader: Reader, record: LedgerRecord): Promise<Write[]> {
  const { runtime } = books
  const arrival = arrivalIn(record, books)
  const channel = await channelChange(books, reader, record)
  if (!arrival) return channel.writes
  const { hash, ledger_index: ledgerIndex } = record
  const tag = arrival.other ? undefined : arrival.tag
  const [known, tagged] = await Promise.all([reader.get(depositRef(hash)), tag ? reader.get(tagRef(tag)) : undefined])
  if (known) return []
  const state = tagged ? 'credited' : tag === 0 ? 'funding' : 'unmatched'
  const { prepaid } = channel
  const deposit: Deposit = { ...arrival, hash, ledgerIndex, prepaid, state, paymentRef: tagged?.paymentRef }
  const funds = tagged && (await reader.get(paymentRefRef(tagged.paymentRef)))
  const owner = funds && addressOf(funds.publicKey)
  return [
    insert(depositRef(hash), {
      ...deposit,
      ...listingOf(runtime, deposit),
      ...(owner && onStatement(owner, runtime.now())),
    }),
    ...post(postingsOfArrival(deposit)),
    ...(owner ? [update(exemptionRef(owner), { add: { drops: deposit.drops } })] : []),
    ...channel.writes,
  ]
}

/** Records returned units. It also corrects an amount that 0.1.0 stored, unless that has been refunded. */
async function unitWrites({ runtime, broker }: Books, reader: Reader, record: LedgerRecord): Promise<Write[]> {
  const units = unitsReturnedIn(record, broker)
  if (!units) return []
  const { hash, ledger_index: ledgerIndex, tx_json } = record
  const known = await reader.get(incomingRef(hash))
  if (known?.isMeasured || known?.refundId) return []
  const stray = !known && { queue: 'strays' as const, due: runtime.now() + STRAY_GRACE }
  const set = { hash, from: tx_json.Account, units, ledgerIndex, isMeasured: true, ...stray }
  return [update(incomingRef(hash), { set }, unchanged(known))]
}

async function recordTogether(books: Books, records: LedgerRecord[]): Promise<number> {
  const { store } = books
  let recorded = 0
  await store.untilUncontested(async () => {
    const reader = new Reader(store)
    const reads = records.flatMap(record => [
      depositWrites(books, reader, record),
      unitWrites(books, reader, record),
      checkWrites(books, reader, record),
    ])
    const changes = (await Promise.all(reads)).filter(writes => writes.length > 0)
    const applied = await store.writeEach(changes)
    recorded += applied
    if (applied < changes.length) throw new Contested()
  })
  return recorded
}

/** Stores what ledger transactions brought the broker, many to a write. Returns how many the books lacked. */
export async function recordArrivals(books: Books, records: LedgerRecord[]): Promise<number> {
  // Changes to one channel must be written one after the other, since each builds on the one before.
  const channelOf = (record: LedgerRecord): string =>
    objectIn(record, 'PayChannel', books.broker.address)?.LedgerIndex ?? record.hash
  let recorded = 0
  const lanes = Object.values(groupBy(records, channelOf))
  for (const turn of zip(...lanes)) recorded += await recordTogether(books, compact(turn))
  return recorded
}
