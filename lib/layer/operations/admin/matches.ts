import { uniqBy } from 'es-toolkit'
import type { SearchResult } from '../../../../schemas/admin.js'
import { customerRef, nameIn } from '../../access/accounts/customers.js'
import { accountOf, accountRef } from '../../access/accounts/records.js'
import { campaignRef } from '../../books/records/campaigns.js'
import { entryRef } from '../../books/records/transactions.js'
import { idOfItem, kindOf, type Stored } from '../../platform/store/items.js'
import type { Store } from '../../platform/store/store.js'

export type Match = NonNullable<SearchResult['matches']>[number]

/** No index leads from a part of an ID, so a search reads up to this many items of each table, and the short lists. */
const MOST_SCANNED = 20_000
const MOST_QUEUED = 1000
const FEWEST_DIGITS = 4

const KINDS = new Map([
  ['transaction', 'transaction'],
  ['payment-ref', 'payment reference'],
  ['campaign', 'campaign'],
  ['deposit', 'deposit'],
  ['attempt', 'ledger transaction'],
])

function matchIn(item: Stored<unknown>, text: string): Match[] {
  const isStartOf = (id: string): boolean => text.length >= FEWEST_DIGITS && id.toLowerCase().startsWith(text)
  const isPartOf = (words = ''): boolean => words.toLowerCase().includes(text)
  if (accountRef.has(item)) {
    const [id, name] = [item.account && accountOf({ account: item.account }).accountId, nameIn(item)]
    return id && (isStartOf(id) || isPartOf(name) || isPartOf(item.email)) ? [{ kind: 'account', id, name }] : []
  }
  if (customerRef.has(item))
    return [
      { kind: 'customer', id: item.address },
      { kind: 'payment reference', id: item.paymentRef },
    ].filter(({ id }) => isStartOf(id))
  const [kind, id, name] = [
    KINDS.get(kindOf(item.pk)),
    idOfItem(item),
    campaignRef.has(item) ? item.terms?.name : undefined,
  ]
  return kind && (isStartOf(id) || isPartOf(name)) ? [{ kind, id, name }] : []
}

/** What has the text in its name, or at the start of its ID. */
export async function findMatches(store: Store, asked: string): Promise<{ matches: Match[]; isPartial: boolean }> {
  const text = asked.toLowerCase()
  const lists = await Promise.all([
    store.queued(customerRef, 'customers', MOST_QUEUED),
    store.queued(campaignRef, 'campaigns', MOST_QUEUED),
    store.queued(entryRef, 'held', MOST_QUEUED),
  ])
  const matches = lists.flat().flatMap(item => matchIn(item, text))
  const couldBeAnId = text.length >= FEWEST_DIGITS && /^[0-9a-f]+$/.test(text)
  let isPartial = false
  for (const table of couldBeAnId ? (['accounts', 'books'] as const) : (['accounts'] as const)) {
    let scanned = 0
    for await (const page of store.scanPages(table)) {
      matches.push(...page.flatMap(item => matchIn(item, text)))
      scanned += page.length
      if (scanned >= MOST_SCANNED) break
    }
    isPartial ||= scanned >= MOST_SCANNED
  }
  return { matches: uniqBy(matches, ({ id }) => id), isPartial }
}
