import pMap from 'p-map'
import { groupBy } from 'es-toolkit'
import { Refusal } from '../../protocol/refusal.js'
import type { Runtime } from './runtime.js'

/** An outage passes and is a warning; anything else is a fault, and raises the Errors alarm. */
export function logFailure(runtime: Runtime, message: string, error: unknown): void {
  if (error instanceof Refusal) runtime.log.warn(message, { code: error.code, reason: error.message })
  else runtime.log.error(message, { error })
}

/** Tells a job whether there is time for another round. */
export type HasTime = () => boolean

const CONCURRENCY = 8

/**
 * Works on each item apart, so that one that fails holds up no other. Returns the results of those that did not.
 * @param laneOf Items of one lane go one after the other: writes that overlap on an item would cancel each other.
 */
export async function eachApart<T, R>(
  runtime: Runtime,
  task: string,
  items: T[],
  work: (item: T) => Promise<R>,
  laneOf?: (item: T) => string,
): Promise<R[]> {
  const attempt = (item: T): Promise<R[]> =>
    work(item).then(
      result => [result],
      (error: unknown) => {
        logFailure(runtime, `Could not ${task}`, error)
        return []
      },
    )
  const lanes = laneOf ? Object.values(groupBy(items, laneOf)) : items.map(item => [item])
  const results = await pMap(lanes, lane => pMap(lane, attempt, { concurrency: 1 }), { concurrency: CONCURRENCY })
  return results.flatMap(lane => lane.flatMap(result => result))
}
