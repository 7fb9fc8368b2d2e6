import { operatorOf } from '../../../lib/layer/access/http/operator.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { loadBroker } from '../../../lib/layer/books/records/broker.js'
import { bankPayoutTerms } from '../../../lib/layer/money/bank/records.js'
import { ledgerOf } from '../../../lib/layer/platform/ledger/ledger.js'
import { recentLedger } from '../../../lib/layer/platform/ledger/queries.js'
import { periodAt } from '../../../lib/layer/protocol/period.js'
import { XRP } from '../../../lib/layer/protocol/transaction.js'

export const handler = route('metadata', async (_request, runtime) => {
  const broker = await loadBroker(runtime)
  const { genesisTimestamp, periodDuration, brokerId, publicKey, address, issuanceId, unitPrice } = broker
  const { feeUnits, feePercent, serverId, nodeId, publicLedgerUrl } = runtime.settings
  const currencies = runtime.settings.currencies.map(({ code }) => code)
  const { hash: lastBlockId } = await ledgerOf(runtime, broker).use(server => recentLedger(server))
  const timestamp = runtime.now()
  const currentPeriodId = periodAt(broker, timestamp).id
  const time = { timestamp, currentPeriodId, lastBlockId, genesisTimestamp, periodDuration }
  const identity = { brokerId, publicKey, address, issuanceId, serverId, nodeId }
  const { asset = { currency: XRP }, issuerPowers } = broker
  const bankPayouts = bankPayoutTerms(runtime.settings, broker)
  const sendsMail = runtime.settings.mailFrom ? true : undefined
  const prices = {
    asset,
    issuerPowers,
    bankPayouts,
    unitPrice,
    feeUnits,
    feePercent,
    ...(currencies.length > 0 && { currencies }),
  }
  return {
    body: { ...time, ...identity, operator: operatorOf(runtime.settings), ...prices, publicLedgerUrl, sendsMail },
  }
})
