import { isValidClassicAddress } from 'ripple-address-codec'
import type { SearchResult } from '../../../../schemas/admin.js'
import type { Books } from '../../books/records/books.js'
import { campaignRef } from '../../books/records/campaigns.js'
import { depositRef, incomingRef, paymentRefRef } from '../../books/records/funding.js'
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
import { invalidField } from '../../protocol/refusal.js'
import { campaignRow } from './overview.js'

const LATEST = 25

async function searchParty(store: Store, address: string): Promise<SearchResult> {
  const [party, entries] = await Promise.all([store.get(partyRef(address)), latestEntries(store, address, LATEST)])
  const { feeUnits = 0n, owedUnits = 0n, earnings = 0n } = party ?? {}
  return {
    transactions: entries.map(viewOf),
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
    campaign: campaign && (await campaignRow(runtime, campaign)),
  }
}

export async function search(books: Books, text: string): Promise<SearchResult> {
  const hex = cleanHex(text)
  if (isValidClassicAddress(text)) return searchParty(books.store, text)
  if (/^(02|03|ED)[0-9A-F]{64}$/.test(hex)) return searchParty(books.store, addressOf(hex))
  if (/^[0-9A-F]{64}$/.test(hex)) return searchHex(books, hex.toLowerCase())
  throw invalidField('q', 'must be an ID or a hash of 64 hex digits, a public key or an address')
}
