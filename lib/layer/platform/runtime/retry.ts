import { Refusal } from '../../protocol/refusal.js'
import { MINUTE, SECOND } from '../../protocol/time.js'
import type { Runtime } from './runtime.js'

const MAX_TRIES = 8

/** Thrown by an operation that should simply be tried again. */
export class TryAgain extends Error {
  override name = 'TryAgain'
}

const TRANSIENT =
  /TryAgain|Throttl|ThroughputExceeded|LimitExceeded|TransactionConflict|TransactionInProgress|Timeout|KeyUnavailable/

function isTransient(error: unknown): boolean {
  const {
    name = '',
    code,
    $metadata,
  } = error as { name?: string; code?: unknown; $metadata?: { httpStatusCode?: number } }
  const isNetworkError = typeof code === 'string' && /^E[A-Z_]+$/.test(code) && !code.startsWith('ERR_')
  return TRANSIENT.test(name) || isNetworkError || ($metadata?.httpStatusCode ?? 0) >= 500
}

/** Full jitter: racers that collided once are unlikely to collide again. */
export function backOff(runtime: Runtime, tries: number, base: number): Promise<void> {
  const ceiling = Math.min(SECOND, base * 2 ** tries)
  return runtime.sleep(Math.ceil((ceiling * runtime.randomBytes(1).readUInt8()) / 255))
}

/** Retries an AWS call through conflicts, throttling and outages, a bounded number of times. */
export async function withRetries<T>(runtime: Runtime, service: string, operation: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await operation()
    } catch (error) {
      if (!isTransient(error)) throw error
      if (tries === MAX_TRIES)
        throw new Refusal('unavailable', `${service} is busy or out of reach (${(error as Error).name}).`)
      await backOff(runtime, tries, 15)
    }
  }
}

/** When to look again at stored work that could not be done `failures` times. */
export const nextTry = (now: number, failures: number): number =>
  now + Math.min(15 * MINUTE, Math.round(500 * 1.4 ** failures))
