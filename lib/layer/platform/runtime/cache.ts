import { perRuntime, type Runtime } from './runtime.js'

/** Shares a load among all who ask while it runs, and keeps a successful one for a while. */
export class Cache<T> {
  private readonly loads = new Map<string, { value: Promise<T>; until: number }>()

  constructor(
    private readonly runtime: Runtime,
    private readonly milliseconds: number,
  ) {}

  get(key: string, load: () => Promise<T>): Promise<T> {
    for (const [other, { until }] of this.loads) if (until <= this.runtime.now()) this.loads.delete(other)
    const known = this.loads.get(key)
    if (known) return known.value
    const entry = { value: load(), until: Infinity }
    this.loads.set(key, entry)
    entry.value.then(
      () => (entry.until = this.runtime.now() + this.milliseconds),
      () => (entry.until = 0),
    )
    return entry.value
  }

  clear(): void {
    this.loads.clear()
  }
}

/** One cached value for each runtime. */
export function cachedFor<T>(
  milliseconds: number,
  load: (runtime: Runtime) => Promise<T>,
): (runtime: Runtime) => Promise<T> {
  const cacheOf = perRuntime(runtime => new Cache<T>(runtime, milliseconds))
  return runtime => cacheOf(runtime).get('', () => load(runtime))
}
