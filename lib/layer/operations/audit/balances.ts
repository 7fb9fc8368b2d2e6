import { postingsAt, postingsOfFunding, returnsToToken, type Posting } from '../../books/balances/effects.js'
import { channelRef, creditRef, depositRef } from '../../books/records/funding.js'
import type { Discrepancy } from '../../books/records/seal.js'
import { entryRef, transactionOf, type Entry } from '../../books/records/transactions.js'
import { chunkRef, unpack } from '../../consent/campaigns/chunks.js'
import { eventItems, namesOf } from '../../consent/events/records.js'
import { BALANCES, type Balance, type Stored } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import type { Store } from '../../platform/store/store.js'
import { sum } from '../../protocol/amounts.js'
import { causeOf, isFromHolder } from '../../protocol/transaction.js'
import { brokenLinks } from './links.js'

/** The postings that made up the balances, for a page of the books. */
async function postingsIn(reader: Reader, page: Stored<unknown>[]): Promise<Posting[]> {
  const ofEntry = async (entry: Entry): Promise<Posting[]> => {
    const { status, type } = entry
    const signed = transactionOf(entry)
    const stake = returnsToToken(signed) ? await reader.get(entryRef(causeOf(signed))) : undefined
    const hasEnded = status === 'settled' || (status === 'failed' && isFromHolder(type))
    return [
      ...postingsAt('accepted', signed),
      ...(hasEnded ? postingsAt(status, signed, stake && transactionOf(stake)) : []),
    ]
  }
  const funding = [...page.filter(depositRef.has), ...page.filter(creditRef.has), ...page.filter(channelRef.has)]
  return [...funding.flatMap(postingsOfFunding), ...(await Promise.all(page.filter(entryRef.has).map(ofEntry))).flat()]
}

/** Stands for an event in a sum, so that a chunk's list can be compared with the events that name it. */
const markOf = (reference: string): bigint => BigInt(`0x${reference}`) + 1n
const LIST = 'list'

/** Checks the books against themselves as they stream by. It keeps a number for each balance, and none for each event. */
export class Recount {
  /** By `pk balance`: how far what is stored is above what has been added up so far. */
  private readonly gaps = new Map<string, bigint>()
  private readonly found: Discrepancy[] = []

  constructor(private readonly store: Store) {}

  async take(page: Stored<unknown>[]): Promise<void> {
    const reader = new Reader(this.store)
    const [postings, links] = await Promise.all([postingsIn(reader, page), brokenLinks(this.store, reader, page)])
    this.found.push(...links)
    for (const { ref, balance, amount } of postings) this.add(ref.pk, balance, -amount)
    for (const item of page as Stored<Partial<Record<Balance, bigint>>>[]) {
      for (const balance of BALANCES) {
        const amount = item[balance] ?? 0n
        this.add(item.pk, balance, amount)
        if (amount < 0n) this.found.push({ kind: 'balance', subject: item.pk, message: `${balance} is ${amount}` })
      }
    }
    for (const chunk of page.filter(chunkRef.has))
      this.add(chunk.pk, LIST, sum(unpack(chunk).lines.map(({ reference }) => markOf(reference))))
    for (const event of page.filter(eventItems.has))
      if (event.chunk) this.add(chunkRef(event.chunk).pk, LIST, -markOf(namesOf(event).reference))
  }

  mismatches(): Discrepancy[] {
    const gaps = [...this.gaps].map(([key, gap]) => {
      const [subject = '', balance] = key.split(' ')
      return balance === LIST
        ? { kind: 'link', subject, message: 'does not list the events that name it' }
        : {
            kind: 'balance',
            subject,
            message: `${balance} is ${gap > 0n ? `${gap} more` : `${-gap} less`} than its transactions add up to`,
            ...(gap > 0n && { isLoss: true as const }),
          }
    })
    return [...gaps, ...this.found]
  }

  private add(pk: string, balance: string, amount: bigint): void {
    const key = `${pk} ${balance}`
    const gap = (this.gaps.get(key) ?? 0n) + amount
    if (gap === 0n) this.gaps.delete(key)
    else this.gaps.set(key, gap)
  }
}

/**
 * A scan can catch a write halfway, but every such write also touches the item in question. So a mismatch is real if
 * a second scan shows it again while that item's revision stands still.
 */
export async function confirmMismatches(
  store: Store,
  first: Recount,
): Promise<{ discrepancies: Discrepancy[]; busy: number }> {
  const suspects = [...new Set(first.mismatches().map(({ subject }) => subject))]
  if (suspects.length === 0) return { discrepancies: [], busy: 0 }
  const revisions = async (): Promise<(number | undefined)[]> =>
    (await store.getMany(suspects.map(pk => ({ table: 'books' as const, pk, sk: '-' })))).map(item => item?.revision)

  const before = await revisions()
  const second = new Recount(store)
  for await (const page of store.scanPages('books')) await second.take(page)
  const after = await revisions()
  const still = new Set(suspects.filter((_, index) => before[index] === after[index]))
  return {
    discrepancies: second.mismatches().filter(({ subject }) => still.has(subject)),
    busy: suspects.length - still.size,
  }
}
