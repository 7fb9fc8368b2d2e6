import { found, success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'
import { ledgerOf } from '../../../lib/layer/platform/ledger/ledger.js'
import type { LedgerRecord } from '../../../lib/layer/protocol/ledger-record.js'

export const handler = v1Route('v1-tx', async ({ params }, runtime) => {
  const answer = await ledgerOf(runtime).use(server =>
    server.find<LedgerRecord>('tx', { transaction: params.hash }, 'txnNotFound'),
  )
  const { tx_json, hash, meta, ledger_index, validated } = found(answer, 'The transaction')
  // Ripple-REST's callers know a payment's amount as `Amount`.
  return success({ tx: { Amount: tx_json.DeliverMax, ...tx_json, hash, meta, ledger_index, validated } })
})
