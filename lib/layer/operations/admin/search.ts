import { isValidClassicAddress } from 'ripple-address-codec'
import type { CustomerRow, SearchResult } from '../../../../schemas/admin.js'
import { customerRef, nameIn } from '../../access/accounts/customers.js'
import { accountKey, accountOf, accountRef } from '../../access/accounts/records.js'
import type { Books } from '../../books/records/books.js'
import { campaignRef } from '../../books/records/campaigns.js'
import { depositRef, incomingRef, paymentRefRef, tagRef } from '../../books/records/funding.js'
import { entryRef, partyRef, viewOf } from '../../books/records/transactions.js'
import { attemptRef } from '../../books/submitter/attempts.js'
import { submissionRef } from '../../books/submitter/records.js'
import { readPaymentRef } from '../../money/funding/payment-refs.js'
import { describeDeposit } from '../../money/funding/views.js'
import { latestEntries } from '../../money/transactions/history.js'
import { Reader } from '../../platform/store/reader.js'
import type { Store } from '../../platform/store/store.js'
import { addressOf } from '../../protocol/address.js'
import { cleanHex } from '../../protocol/public-key.js'
import { customerRow } from './customers.js'
import { findMatches } from './matches.js'
import { campaignRow } from './overview.js'

const LATEST = 25

async function customersAt(store: Store, address: string): Promise<CustomerRow[]> {
  const customer = await store.get(customerRef(address))
  return customer ? [await customerRow(new Reader(store), customer)] : []
}

async function searchParty(store: Store, address: string): Promise<SearchResult> {
  const [party, entries] = await Promise.all([store.get(partyRef(address)), latestEntries(store, address, LATEST)])
  const { feeUnits = 0n, owedUnits = 0n, earnings = 0n } = party ?? {}
  return {
    transactions: entries.map(viewOf),
    customers: await customersAt(store, address),
    party: party && { address, feeUnits: String(feeUnits), owedUnits: String(owedUnits), earnings: String(earnings) },
  }
}

/** 64 hex digits can be a transaction, a ledger transaction, a payment reference or a campaign. */
async function searchHex({ runtime, store }: Books, id: string): Promise<SearchResult> {
  const [reader, hash] = [new Reader(store), id.toUpperCase()]
  const [attempt, incoming, deposit, funds, campaign] = await Promise.all([
    reader.get(attemptRef(hash)),
    reader.get(incomingRef(hash)),
    reader.get(depositRef(hash)),
    reader.get(paymentRefRef(id)),
    reader.get(campaignRef(id)),
  ])
  const submission = attempt && (await reader.get(submissionRef('books', attempt.submissionId)))
  const ids = [id, ...(submission?.members ?? []), incoming?.transactionId, incoming?.refundId].filter(
    other => other !== undefined,
  )
  return {
    transactions: (await store.getExisting(ids.map(other => entryRef(other)))).map(viewOf),
    deposit: deposit && describeDeposit(deposit),
    paymentRef: funds && (await readPaymentRef(runtime, id)),
    customers: funds && (await customersAt(store, addressOf(funds.publicKey))),
    campaign: campaign && (await campaignRow(runtime, campaign)),
  }
}

const isKey = (hex: string): boolean => /^(02|03|ED)[0-9A-F]{64}$/.test(hex)

/** Nothing if the text is no whole key, address, ID, tag or account ID. */
async function searchWhole(books: Books, text: string): Promise<SearchResult | undefined> {
  const [{ store }, hex] = [books, cleanHex(text)]
  if (isValidClassicAddress(text)) return searchParty(store, text)
  if (isKey(hex)) return searchParty(store, addressOf(hex))
  const [tagged, record] = await Promise.all([store.get(tagRef(text)), store.get(accountRef(accountKey(text)))])
  if (tagged) return searchHex(books, tagged.paymentRef)
  if (!record?.account) return /^[0-9A-F]{64}$/.test(hex) ? searchHex(books, hex.toLowerCase()) : undefined
  const { accountId: id, masterKey = '' } = accountOf({ account: record.account })
  const found = isKey(masterKey) ? await searchParty(store, addressOf(masterKey)) : { transactions: [] }
  return found.customers?.length ? found : { ...found, matches: [{ kind: 'account', id, name: nameIn(record) }] }
}

/** A part that only one thing has leads straight to it. */
export async function search(books: Books, text: string): Promise<SearchResult> {
  const whole = await searchWhole(books, text)
  if (whole) return whole
  // The console shortens an ID to its two ends.
  const { matches, isPartial } = await findMatches(books.store, text.replace(/(?<=.)….*/, ''))
  const only = matches.length === 1 ? await searchWhole(books, matches[0]?.id ?? '') : undefined
  return { ...(only ?? { transactions: [], matches: matches.slice(0, LATEST) }), isPartial }
}
