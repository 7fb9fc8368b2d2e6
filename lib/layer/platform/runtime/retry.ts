import { Refusal } from '../../protocol/refusal.js'
import { MINUTE, SECOND } from '../../protocol/time.js'
import type { Runtime } from './runtime.js'

const MAX_TRIES = 8
/** About ten seconds in all. A table takes only so much a second, so waiting is the cure. */
const MAX_THROTTLED_TRIES = 24

/** Thrown by an operation that should simply be tried again. */
export class TryAgain extends Error {
  override name = 'TryAgain'
}

/** The same, for one that has met a limit. */
export class Throttled extends Error {
  override name = 'Throttled'
}

export const THROTTLING = /Throttl|ThroughputExceeded|LimitExceeded/
const TRANSIENT = /TryAgain|TransactionConflict|TransactionInProgress|Timeout|KeyUnavailable/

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
      const { name = '' } = error as Partial<Error>
      const isThrottled = THROTTLING.test(name)
      if (!isThrottled && !isTransient(error)) throw error
      if (tries >= (isThrottled ? MAX_THROTTLED_TRIES : MAX_TRIES))
        throw new Refusal('unavailable', `${service} is busy or out of reach (${name}).`)
      await backOff(runtime, tries, 15)
    }
  }
}

/** When to look again at stored work that could not be done `failures` times. */
export const nextTry = (now: number, failures: number): number =>
  now + Math.min(15 * MINUTE, Math.round(500 * 1.4 ** failures))
