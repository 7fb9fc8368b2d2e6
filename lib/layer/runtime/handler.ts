import pMap from 'p-map'
import { Refusal } from '../protocol/refusal.js'
import { storeOf } from '../store/store.js'
import { groupBy } from './lists.js'
import { createRuntime, type Runtime } from './runtime.js'

export interface LambdaContext {
  getRemainingTimeInMillis(): number
}

/** A Lambda handler. `run` is the same code with a runtime of the caller's choice. */
export interface Handler<Event, Result> {
  (event: Event, context: LambdaContext): Promise<Result>
  run(runtime: Runtime, event: Event, context: LambdaContext): Promise<Result>
}

export function lambda<Event, Result>(run: Handler<Event, Result>['run']): Handler<Event, Result> {
  const runtime = createRuntime(process.env)
  // Made while the module loads, when Lambda gives a function a whole CPU whatever its size.
  storeOf(runtime)
  return Object.assign((event: Event, context: LambdaContext) => run(runtime, event, context), { run })
}

/** An outage passes and is a warning; anything else is a fault, and raises the Errors alarm. */
export function logFailure(runtime: Runtime, message: string, error: unknown): void {
  if (error instanceof Refusal) runtime.log.warn(message, { code: error.code, reason: error.message })
  else runtime.log.error(message, { error })
}

/** Tells a job whether there is time for another round. */
export type HasTime = () => boolean

const TIME_FOR_A_ROUND = 20_000

/** A scheduled job. Before the broker is set up it has nothing to do. */
export function job<Result>(
  work: (runtime: Runtime, hasTime: HasTime, event: { source?: string }) => Promise<Result>,
): Handler<{ source?: string } | null, Result | undefined> {
  return lambda(async (runtime, event, context) => {
    try {
      return await work(runtime, () => context.getRemainingTimeInMillis() > TIME_FOR_A_ROUND, event ?? {})
    } catch (error) {
      if (error instanceof Refusal && error.code === 'not_set_up') return undefined
      logFailure(runtime, 'The job stopped', error)
      throw error
    }
  })
}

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
  const lanes = laneOf ? [...groupBy(items, laneOf).values()] : items.map(item => [item])
  const results = await pMap(lanes, lane => pMap(lane, attempt, { concurrency: 1 }), { concurrency: CONCURRENCY })
  return results.flatMap(lane => lane.flatMap(result => result))
}
