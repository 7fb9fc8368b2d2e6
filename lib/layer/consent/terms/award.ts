import { chunk, groupBy, mapValues } from 'es-toolkit'
import { readPause } from '../../books/brake/pause.js'
import type { Books } from '../../books/records/books.js'
import { budgetRef } from '../../books/records/budgets.js'
import type { TermsCampaign } from '../../books/records/campaigns.js'
import { earningsRose } from '../../books/records/payees.js'
import { acceptOwn, buildOwn } from '../../money/transactions/own.js'
import { update } from '../../platform/store/writes.js'
import { sum } from '../../protocol/amounts.js'
import { campaignOracle, deductedFee } from '../../protocol/builders.js'
import { awardFees, priceOfCounts, summaryOf } from '../../protocol/claims.js'
import { MAX_UNITS, parsePrices } from '../../protocol/formula.js'
import { MINUTE, SECOND } from '../../protocol/time.js'
import { chunksAt, type Listing } from '../campaigns/chunk-lists.js'
import { changeChunk } from '../campaigns/chunks.js'
import { isReserved, unpack, type Chunk, type Line } from '../campaigns/lines.js'
import { mergedLines, spansOf, spanText, type PlacedLine } from '../campaigns/spans.js'
import { eventRef } from '../events/records.js'
import { withoutLapses } from './lapses.js'

/** Each takes two of an atomic write's hundred items. */
const CHUNKS_OF_AN_AWARD = 45
const CHUNKS_READ = 2000
const AWARDS_IN_A_TURN = 20
/** The job runs once a minute, and must not be late. */
const LEEWAY = 2 * MINUTE

/** When the award for a chunk is made. Until then, more events mature that it can cover. */
export const awardTime = ({ runtime }: Books, { terms }: TermsCampaign, { recordedAt }: Listing): number =>
  recordedAt + terms.holdSeconds * SECOND + Math.max(0, runtime.settings.awardSeconds * SECOND - LEEWAY)

/** The oldest reserved lines, as far as one transaction can state their price. */
function linesToAward(formula: string, chunks: Chunk[]): PlacedLine[] {
  const prices = parsePrices(formula)
  let units = 0n
  return mergedLines(chunks)
    .filter(isReserved)
    .filter(({ event }) => (units += prices.get(event) ?? 0n) <= MAX_UNITS)
}

async function award(books: Books, campaign: TermsCampaign, address: string, ids: string[]): Promise<void> {
  const { runtime, store } = books
  const { id, oracleId, formula, terms } = campaign
  // Taken before the consents are read, so that every opt-out that was recorded by the award's timestamp counts.
  const timestamp = runtime.now()
  const chunks = await withoutLapses(books, campaign, ids)
  const lines = linesToAward(formula, chunks.map(unpack))
  const [first] = lines
  if (!first) return
  const { emitterKey: publicKey } = (await store.get(eventRef(oracleId, first.reference))) ?? {}
  const [summary, spans] = [summaryOf(lines), spansOf(lines)]
  const fees = awardFees(formula, summary.counts, BigInt(runtime.settings.feeUnits))
  const unsigned = await buildOwn(books, {
    type: 'award',
    timestamp,
    party: { address, publicKey },
    units: priceOfCounts(formula, summary.counts) as bigint,
    formula,
    fee: deductedFee(sum([...fees.values()])),
    events: { ...summary, chunks: spans.map(spanText) },
    oracles: [campaignOracle(oracleId, id)],
  })
  const { entry, writes } = await acceptOwn(books, unsigned, { paymentRef: terms.paymentRef })
  const references = new Set(lines.map(({ reference }) => reference))
  const pay = (line: Line): Line => (references.has(line.reference) ? { ...line, paidBy: entry.id } : line)
  await store.write(
    ...chunks
      .filter(stored => spans.some(span => span.chunk === stored.id))
      .flatMap(stored => changeChunk(stored, pay)),
    ...writes,
    update(budgetRef(id), { add: mapValues(summary.counts, count => BigInt(count ?? 0)) }),
    earningsRose(address, timestamp, { publicKey }),
  )
}

/** Once the oldest reserved event is due, awards those that have matured. True if more may wait. */
export async function awardSome(books: Books, campaign: TermsCampaign): Promise<boolean> {
  const { runtime, store } = books
  const now = runtime.now()
  const [oldest] = await chunksAt(store, campaign.id, 'reserved', 1)
  // An award cannot be taken back, so none is made while the operator has paused everything.
  if (!oldest || now < awardTime(books, campaign, oldest) || (await readPause(store)).all) return false
  const matured = await chunksAt(store, campaign.id, 'reserved', CHUNKS_READ, now - campaign.terms.holdSeconds * SECOND)
  const awards = Object.entries(groupBy(matured, ({ address }) => address)).flatMap(([address, own]) =>
    chunk(own, CHUNKS_OF_AN_AWARD).map(some => ({ address, ids: some.map(listing => listing.chunk) })),
  )
  for (const { address, ids } of awards.slice(0, AWARDS_IN_A_TURN))
    await store.untilUncontested(() => award(books, campaign, address, ids))
  return awards.length > AWARDS_IN_A_TURN
}
