import { keepPreviousData, QueryClient, QueryObserver } from '@tanstack/query-core'
import { useEffect, useState } from 'preact/hooks'
import { MINUTE, SECOND } from '../layer/protocol/time.js'

// All that a page reads goes through here. It is read again often while someone works, seldom while nobody does, and
// not at all while the page is hidden.

const WHILE_AT_WORK = 5 * SECOND
const WHILE_IDLE = 15 * SECOND
const IDLE_AFTER = 45 * SECOND
const MOST_IN_AN_IDLE_MINUTE = 12
const LONGEST_BACK_OFF = 5 * MINUTE

const queries = new QueryClient({ defaultOptions: { queries: { retry: false, gcTime: 0, networkMode: 'always' } } })

let sentAt: number[] = []

export function countedFetch(url: string, init: RequestInit): Promise<Response> {
  sentAt.push(Date.now())
  return fetch(url, init)
}

export interface Loaded<T> {
  value?: T
  error?: Error
  /** There is no answer for this key yet. `value` is still the last key's. */
  isLoading: boolean
}

/**
 * Parts that use the same key share one request.
 * @param freshFor For how many milliseconds an answer need not be read again, unless something is done.
 */
export function useLoad<T>(
  queryKey: unknown[],
  load: () => Promise<T>,
  freshFor: (value?: T) => number = () => 0,
): Loaded<T> {
  const options = queries.defaultQueryOptions<{ value: T }>({
    queryKey,
    queryFn: async () => ({ value: await load() }),
    staleTime: ({ state }) => (state.error ? 0 : freshFor(state.data?.value)),
    placeholderData: keepPreviousData,
    notifyOnChangeProps: ['data', 'error', 'isPlaceholderData'],
  })
  const [observer] = useState(() => new QueryObserver(queries, options))
  const [, setChanges] = useState(0)
  useEffect(() => observer.subscribe(() => setChanges(changes => changes + 1)), [])
  useEffect(() => observer.setOptions(options))
  const { data, isPlaceholderData } = observer.getOptimisticResult(options)
  // The library forgets an error while it tries again. A page must go on saying so until a try has worked.
  const [last] = useState<{ key?: string; error?: Error }>({})
  const { error, fetchStatus } = queries.getQueryState(queryKey) ?? {}
  if (error || fetchStatus === 'idle' || last.key !== options.queryHash)
    Object.assign(last, { key: options.queryHash, error: error ?? undefined })
  return { value: data?.value, error: last.error, isLoading: !last.error && (!data || isPlaceholderData) }
}

export const FOR_GOOD = (): number => Infinity

/** Reads all that the page shows again, now. */
export const refresh = (): Promise<void> => queries.invalidateQueries()
export const refreshOnly = (queryKey: unknown[]): Promise<void> => queries.invalidateQueries({ queryKey })

export const forgetAll = (): void => queries.clear()

/** Keeps the page up to date from now on. */
export function keepFresh(): void {
  let inputAt = Date.now()
  let roundAt = Date.now()
  let failedRounds = 0
  /** How many more requests than queries the last round made. */
  let extraRequests = 0
  const due = { type: 'active', stale: true } as const

  function isTimeForARound(now: number): boolean {
    if (document.hidden || queries.isFetching() > 0) return false
    if (now < roundAt + Math.min(WHILE_AT_WORK * 2 ** failedRounds, LONGEST_BACK_OFF)) return false
    if (now < inputAt + IDLE_AFTER) return true
    const cost = queries.getQueryCache().findAll(due).length + extraRequests
    return now >= roundAt + WHILE_IDLE && (sentAt.length === 0 || sentAt.length + cost <= MOST_IN_AN_IDLE_MINUTE)
  }
  async function tick(): Promise<void> {
    const now = Date.now()
    sentAt = sentAt.filter(time => time >= now - MINUTE - SECOND)
    if (!isTimeForARound(now)) return
    roundAt = now
    const count = queries.getQueryCache().findAll(due).length
    await queries.refetchQueries(due)
    extraRequests = Math.max(0, sentAt.filter(time => time >= now).length - count)
    const hasFailed = queries
      .getQueryCache()
      .findAll(due)
      .some(({ state }) => state.error)
    failedRounds = hasFailed ? failedRounds + 1 : 0
  }
  function comeBack(): void {
    if (document.hidden) return
    inputAt = roundAt = Date.now()
    failedRounds = 0
    void refresh()
  }
  for (const type of ['pointerdown', 'keydown', 'wheel']) addEventListener(type, () => (inputAt = Date.now()), true)
  document.addEventListener('visibilitychange', comeBack)
  addEventListener('online', comeBack)
  setInterval(tick, SECOND)
}
