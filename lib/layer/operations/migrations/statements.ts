import { loadBroker } from '../../books/records/broker.js'
import {
  channelRef,
  creditRef,
  depositRef,
  onStatement,
  paymentRefRef,
  type Deposit,
} from '../../books/records/funding.js'
import { ledgerOf } from '../../platform/ledger/ledger.js'
import { validatedTransaction } from '../../platform/ledger/queries.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { unchanged } from '../../platform/store/conditions.js'
import { refOf } from '../../platform/store/items.js'
import { update } from '../../platform/store/writes.js'
import { addressOf } from '../../protocol/address.js'
import type { Migration } from './run.js'

/** Older releases kept no time. If the ledger server has forgotten it too, it counts from the first period. */
async function timeOfDeposit(runtime: Runtime, { hash, assignedAt }: Deposit): Promise<number> {
  if (assignedAt) return assignedAt
  const broker = await loadBroker(runtime)
  const record = await ledgerOf(runtime, broker).use(server => validatedTransaction(server, hash))
  return Date.parse(record?.close_time_iso ?? '') || broker.genesisTimestamp
}

/** Puts the deposits, credits and channels of older releases on their owners' statements. */
export const listOnStatements: Migration = {
  table: 'books',
  async writesFor(item, { runtime, reader }) {
    if (!(depositRef.has(item) || creditRef.has(item) || channelRef.has(item)) || item.party) return []
    const funds = await reader.get(paymentRefRef(item.paymentRef ?? ''))
    if (!funds) return []
    const time = 'hash' in item ? await timeOfDeposit(runtime, item) : 'recordedAt' in item ? item.recordedAt : 0
    return [update(refOf('books', item), { set: onStatement(addressOf(funds.publicKey), time) }, unchanged(item))]
  },
}
