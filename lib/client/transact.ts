import { signLedgerTransaction } from '../layer/protocol/blob.js'
import { networkField, OFFERED_LEDGERS, optInIntent, type Intent } from '../layer/protocol/builders.js'
import { succeeded, type LedgerRecord } from '../layer/protocol/ledger-record.js'
import { expected, neededFee, unlessMissing, type FeeAnswer } from '../layer/protocol/rpc.js'
import { MINUTE, sleep } from '../layer/protocol/time.js'
import { LedgerError } from './errors.js'
import { accountOn, ask, type LedgerAccount } from './ledger.js'
import { inTurn } from './sequences.js'
import type { PartySigner } from './signers.js'

const WINDOW = 20
const PATIENCE = 3 * MINUTE

/** A wallet's own ledger transactions. */
export interface OnLedger {
  url: string
  signer: PartySigner
  maxFee: bigint
}

interface Sent {
  blob: string
  hash: string
  Sequence: number
  LastLedgerSequence: number
  release(): void
}

function signInTurn({ url, signer, maxFee }: OnLedger, intent: Intent): Promise<Sent> {
  return inTurn(signer.address, async sequences => {
    type Info = { network_id?: number; load_factor?: number; validated_ledger?: { seq: number } }
    const [root, fees, { info = {} }] = await Promise.all([
      accountOn(url, signer.address, { ledger_index: 'current' }),
      ask<FeeAnswer>(url, 'fee'),
      ask<{ info?: Info }>(url, 'server_info'),
    ])
    if (!root) throw new Error(`${signer.address} does not exist on the ledger. Send it XRP for the reserve.`)
    const fee = neededFee(fees, info)
    if (fee > maxFee) throw new Error(`The ledger’s fee is ${fee} drops, above maxLedgerFee.`)
    const validated = expected(info.validated_ledger, 'a validated ledger').seq
    const Sequence = sequences.take({ Sequence: root.Sequence, LastLedgerSequence: validated + OFFERED_LEDGERS })
    const range = { Sequence, LastLedgerSequence: validated + WINDOW }
    const release = (): void => sequences.release(Sequence)
    const signing = signLedgerTransaction(
      { ...intent, ...networkField(info.network_id ?? 0), ...range, Fee: String(fee) },
      signer,
    )
    signing.catch(release)
    return { ...range, ...(await signing), release }
  })
}

/** Nothing for as long as the ledger has not decided. */
async function outcomeOf(
  { url, signer }: OnLedger,
  { blob, hash, Sequence, LastLedgerSequence }: Sent,
): Promise<LedgerRecord | 'expired' | undefined> {
  const record = await unlessMissing(ask<LedgerRecord>(url, 'tx', { transaction: hash }), 'txnNotFound')
  if (record?.validated) return record
  const { account_data, ledger_index } = await ask<{ account_data: LedgerAccount; ledger_index: number }>(
    url,
    'account_info',
    { account: signer.address, ledger_index: 'validated' },
  )
  if (ledger_index > LastLedgerSequence && account_data.Sequence <= Sequence) return 'expired'
  await ask(url, 'submit', { tx_blob: blob })
  return undefined
}

/** Signs one transaction, once, and returns its validated success. */
export async function transact(ledger: OnLedger, intent: Intent): Promise<LedgerRecord> {
  const sent = await signInTurn(ledger, intent)
  for (const giveUpAt = Date.now() + PATIENCE; Date.now() < giveUpAt; await sleep(400)) {
    // An outage while waiting says nothing about the transaction.
    const outcome = await outcomeOf(ledger, sent).catch(() => undefined)
    if (!outcome) continue
    sent.release()
    if (outcome !== 'expired' && succeeded(outcome)) return outcome
    throw new LedgerError(
      intent.TransactionType,
      sent.hash,
      outcome === 'expired' ? outcome : outcome.meta.TransactionResult,
    )
  }
  throw new LedgerError(intent.TransactionType, sent.hash, 'unknown')
}

/** Opting in twice only costs a fee, so after any error it is safe to call this again. */
export async function optIn(ledger: OnLedger, issuanceId: string): Promise<void> {
  const account = ledger.signer.address
  const query = { mptoken: { mpt_issuance_id: issuanceId, account }, ledger_index: 'validated' }
  if (await unlessMissing(ask(ledger.url, 'ledger_entry', query), 'entryNotFound')) return
  await transact(ledger, optInIntent(account, issuanceId)).catch((error: unknown) => {
    if ((error as LedgerError).result !== 'tecDUPLICATE') throw error
  })
}
