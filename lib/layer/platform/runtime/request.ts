import { Refusal } from '../../protocol/refusal.js'
import type { Runtime } from './runtime.js'

/** Calls another server. A redirect is an error, so credentials never follow one. */
export async function request(runtime: Runtime, url: string, init: RequestInit, timeout: number): Promise<Response> {
  try {
    const response = await runtime.fetch(url, { ...init, redirect: 'error', signal: AbortSignal.timeout(timeout) })
    // Reading it here puts the body under the same time limit and the same error.
    const body = await response.arrayBuffer()
    return new Response(body.byteLength > 0 ? body : null, { status: response.status, headers: response.headers })
  } catch (error) {
    throw new Refusal('unavailable', `${new URL(url).host} gave no answer (${(error as Error).name}).`)
  }
}

export const postJson = (
  runtime: Runtime,
  url: string,
  body: unknown,
  headers: Record<string, string>,
): Promise<Response> =>
  request(
    runtime,
    url,
    { method: 'POST', headers: { 'content-type': 'application/json', ...headers }, body: JSON.stringify(body) },
    4000,
  )
