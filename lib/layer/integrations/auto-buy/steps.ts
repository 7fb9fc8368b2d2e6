import type { Submitter } from '../../books/submitter/submitter.js'
import type { Ledger } from '../../platform/ledger/ledger.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { Write } from '../../platform/store/writes.js'
import type { Signer } from '../../protocol/signature.js'
import type { Blockage, RuleState } from './records.js'
import type { Shop } from './shop.js'

export interface Buyer {
  runtime: Runtime
  shop: Shop
  signer: Signer
  address: string
  ledger: Ledger
  submitter: Submitter
}

/** The next state, and the writes that must go with it. Nothing means: wait. */
export type Step = { set: Partial<RuleState>; writes?: Write[] } | undefined

export class Blocked extends Error {
  constructor(readonly blockage: Blockage) {
    super(blockage)
  }
}
