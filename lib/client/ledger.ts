import { setTimeout as sleep } from 'node:timers/promises'
import { expected, fieldsOfAnswer, resultOf, ServerFault, unlessMissing } from '../layer/protocol/rpc.js'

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
