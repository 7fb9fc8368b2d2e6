import { resultOf, ServerFault, unlessMissing, type Ask } from '../../protocol/rpc.js'
import { SECOND } from '../../protocol/time.js'
import type { Cache } from '../runtime/cache.js'
import type { Runtime } from '../runtime/runtime.js'

const TIMEOUT = 4 * SECOND
/** Path finding is slow by nature. */
const TIMEOUTS: Record<string, number | undefined> = { ripple_path_find: 15 * SECOND }
/** For how long one call goes on asking a server that says that it is busy. */
const PATIENCE = 9 * SECOND

/** One JSON-RPC endpoint. */
export class Server {
  /** @param waits Whether to wait for it when it is busy. Otherwise the caller has another to ask. */
  constructor(
    private readonly runtime: Runtime,
    readonly url: string,
    private readonly answers: Cache<unknown>,
    private readonly waits: boolean,
  ) {}

  async call<T>(method: string, params: object = {}): Promise<T> {
    for (let waited = 0; ;) {
      const { status, text, retryAfter } = await this.post(method, params)
      try {
        return resultOf(method, status, text) as T
      } catch (error) {
        // Clio counts requests by the second, refused ones too, so asking sooner would only keep it shut.
        const wait = Math.max(retryAfter * SECOND, 500 + 3 * this.runtime.randomBytes(1).readUInt8())
        waited += wait
        if (!(error as ServerFault).isBusy || !this.waits || waited > PATIENCE) throw error
        await this.runtime.sleep(wait)
      }
    }
  }

  /** `call`, to pass on. */
  readonly ask: Ask = (method, params) => this.call(method, params)

  /** Like `call`, for what many requests ask and may be a moment old. */
  recent<T>(method: string, params: object = {}): Promise<T> {
    return this.answers.get(JSON.stringify([this.url, method, params]), () => this.call(method, params)) as Promise<T>
  }

  /** Like `call`, for a thing that the server may say does not exist. */
  find<T>(method: string, params: object, notFound: string): Promise<T | undefined> {
    return unlessMissing(this.call<T>(method, params), notFound)
  }

  private async post(method: string, params: object): Promise<{ status: number; text: string; retryAfter: number }> {
    try {
      const response = await this.runtime.fetch(this.url, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ method, params: [{ ...params, api_version: 2 }] }),
        signal: AbortSignal.timeout(TIMEOUTS[method] ?? TIMEOUT),
      })
      return {
        status: response.status,
        text: await response.text(),
        retryAfter: Number(response.headers.get('retry-after')) || 0,
      }
    } catch (error) {
      throw new ServerFault(`${method} got no answer (${(error as Error).name})`)
    }
  }
}
