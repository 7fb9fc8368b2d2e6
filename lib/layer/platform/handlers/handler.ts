import { Refusal } from '../../protocol/refusal.js'
import { createRuntime, type Runtime } from '../runtime/runtime.js'
import { logFailure, type HasTime } from '../runtime/work.js'
import { storeOf } from '../store/store.js'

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

const TIME_FOR_A_ROUND = 20_000

/** A schedule that starts several runs at once gives each a `shard`. */
export interface JobEvent {
  source?: string
  shard?: number
}

/** A scheduled job. Before the broker is set up it has nothing to do. */
export function job<Result>(
  work: (runtime: Runtime, hasTime: HasTime, event: JobEvent) => Promise<Result>,
): Handler<JobEvent | null, Result | undefined> {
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
