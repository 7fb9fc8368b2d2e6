import { setTimeout as sleep } from 'node:timers/promises'
import { signLedgerTransaction } from '../layer/protocol/blob.js'
import { networkField, optInIntent } from '../layer/protocol/builders.js'
import {
  expected,
  fieldsOfAnswer,
  neededFee,
  resultOf,
  ServerFault,
  unlessMissing,
  type FeeAnswer,
} from '../layer/protocol/rpc.js'
import type { PartySigner } from './signers.js'

const MAX_TRIES = 8

async function post(url: string, method: string, params: object): Promise<{ status: number; text: string }> {
  try {
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ method, params: [{ ...params, api_version: 2 }] }),
      signal: AbortSignal.timeout(15_000),
    })
    return { status: response.status, text: await response.text() }
  } catch (error) {
    // The URL is left out, since it often holds an API key.
    throw new Error(`The ledger server did not answer ${method} (${(error as Error).name}).`)
  }
}

/** One JSON-RPC call. The ledger's own errors come back in `error`. */
export const rpc = async <T>(
  url: string,
  method: string,
  params: object = {},
): Promise<Partial<T> & { error?: string }> => fieldsOfAnswer((await post(url, method, params)).text) as Partial<T>

/** The result of a call that succeeds. It waits for a busy server, and throws for any other error. */
export async function ask<T>(url: string, method: string, params: object = {}): Promise<T> {
  for (let tries = 1; ; tries++) {
    const { status, text } = await post(url, method, params)
    try {
      return resultOf(method, status, text) as T
    } catch (error) {
      const { message, code, isBusy } = error as ServerFault
      if (!isBusy || tries === MAX_TRIES) throw new ServerFault(`The ledger server could not say: ${message}.`, code)
      await sleep(500 + 750 * Math.random())
    }
  }
}

export interface LedgerAccount {
  Sequence: number
  RegularKey?: string
}

export async function accountOn(url: string, account: string, ledger: object): Promise<LedgerAccount | undefined> {
  const answer = await unlessMissing(
    ask<{ account_data?: LedgerAccount }>(url, 'account_info', { account, ...ledger }),
    'actNotFound',
  )
  return answer && expected(answer.account_data, 'account_data')
}

const WINDOW = 20
const PATIENCE = 120_000

/** Opting in twice only costs a fee, so after any error it is safe to call this again. */
export async function optIn(url: string, signer: PartySigner, issuanceId: string, maxFee: bigint): Promise<void> {
  const account = signer.address
  const query = { mptoken: { mpt_issuance_id: issuanceId, account }, ledger_index: 'validated' }
  const hasOptedIn = async (): Promise<boolean> =>
    Boolean(await unlessMissing(ask(url, 'ledger_entry', query), 'entryNotFound'))
  if (await hasOptedIn()) return
  type Info = { network_id?: number; load_factor?: number; validated_ledger?: { seq: number } }
  const [root, fees, { info = {} }] = await Promise.all([
    accountOn(url, account, { ledger_index: 'current' }),
    ask<FeeAnswer>(url, 'fee'),
    ask<{ info?: Info }>(url, 'server_info'),
  ])
  if (!root) throw new Error(`${account} does not exist on the ledger. Send it XRP for the reserve.`)
  const fee = neededFee(fees, info)
  if (fee > maxFee) throw new Error(`The ledger’s fee is ${fee} drops, above maxLedgerFee.`)
  const LastLedgerSequence = expected(info.validated_ledger, 'a validated ledger').seq + WINDOW
  const fields = {
    ...optInIntent(account, issuanceId),
    ...networkField(info.network_id ?? 0),
    Sequence: root.Sequence,
    Fee: String(fee),
    LastLedgerSequence,
  }
  const { blob } = await signLedgerTransaction(fields, signer)
  const { engine_result } = await ask<{ engine_result: string }>(url, 'submit', { tx_blob: blob })
  for (const giveUpAt = Date.now() + PATIENCE; Date.now() < giveUpAt; await sleep(400)) {
    const { ledger_index } = await ask<{ ledger_index: number }>(url, 'ledger', { ledger_index: 'validated' })
    if (await hasOptedIn()) return
    if (ledger_index > LastLedgerSequence) break
  }
  throw new Error(`The opt-in of ${account} is not on the ledger. The server first answered ${engine_result}.`)
}
