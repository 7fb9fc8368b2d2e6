import { hexOfText } from '../../protocol/bytes.js'
import type { LedgerRecord } from '../../protocol/ledger-record.js'
import { memoIn } from '../../protocol/ledger-record.js'

/** The memo that leads from a ledger transaction back to its request, without making the client's ID public. */
export const REQUEST_MEMO = hexOfText('saaap/request')

export const idOfDigest = (digest: string): string => `request#${digest}`

/** The ID of the submission that a record's memo names. */
export function requestIdIn(record: LedgerRecord): string | undefined {
  const digest = memoIn(record, REQUEST_MEMO)
  return digest && idOfDigest(digest.slice(0, 64))
}
