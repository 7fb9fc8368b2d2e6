import { budgetRef } from '../../books/records/budgets.js'
import { checkerChange, countingRef } from '../../books/records/counting.js'
import { noteNews } from '../../books/records/news.js'
import { unseal } from '../../platform/keys/sealing.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { logFailure } from '../../platform/runtime/work.js'
import { NEVER, refOf, type Stored } from '../../platform/store/items.js'
import { storeOf } from '../../platform/store/store.js'
import { absent, equals, remove, unchanged, update, type Condition } from '../../platform/store/writes.js'
import { HOUR, MINUTE, SECOND } from '../../protocol/time.js'
import type { Inlet } from '../sources/take.js'
import { sourceRef, type ConnectionRecord } from '../sources/records.js'
import { findTerms } from '../terms/find.js'
import { ToolFailure } from './ask.js'
import { check, checkedSoFar, LONGEST_WAIT, nextCheckAt, overdueUpTo } from './check.js'
import { look } from './look.js'
import { installWebhooks, purposeOf, TOOLS } from './setup.js'
import type { Tool } from './tool.js'

/** After the first time, no new page or batch is begun. After the second, no more requests are sent. */
const TIME_TO_BEGIN = 8 * SECOND
const TIME_TO_ASK = 18 * SECOND
const LONGEST_BACK_OFF = 15 * MINUTE
/** A webhook can arrive before the tool lists the member. So for this long after a webhook, every run looks. */
const WATCHED_FOR = 90 * SECOND
const TRIES_TO_REMOVE = 3

type Connection = Stored<ConnectionRecord>

/** What a turn has got done, even if it then failed. */
interface Progress {
  changes: Partial<ConnectionRecord>
  checkedUpTo: number
  failure?: Pick<ToolFailure, 'message' | 'retryAfter'>
}

async function openTool(runtime: Runtime, connection: Connection, field?: string): Promise<Tool> {
  const key = await unseal(runtime, connection.sealedKey, purposeOf(connection.source, connection))
  return TOOLS[connection.kind].open({ runtime, deadline: runtime.now() + TIME_TO_ASK }, connection, key, field)
}

function failureOf(runtime: Runtime, error: unknown): Progress['failure'] {
  if (error instanceof ToolFailure) return error
  logFailure(runtime, 'Could not work on a connection', error)
  return { message: 'The broker had a fault of its own.', retryAfter: 0 }
}

/** Look for new sign-ups first, because the check needs the member IDs that the look stores. */
async function work(inlet: Inlet, connection: Connection): Promise<Progress> {
  const { runtime, source } = inlet
  const progress: Progress = {
    changes: { problem: undefined, look: connection.look },
    checkedUpTo: await checkedSoFar(inlet),
  }
  const { changes } = progress
  const stopAt = runtime.now() + TIME_TO_BEGIN
  const hasTime = (): boolean => runtime.now() < stopAt
  try {
    if (source.disabled) throw new ToolFailure('disabled')
    const tool = await openTool(runtime, connection, source.field)
    for await (const reached of look(inlet, tool, connection.look, hasTime)) changes.look = reached
    if (!changes.look?.underWay)
      for await (const reached of check(inlet, tool, progress.checkedUpTo, hasTime)) progress.checkedUpTo = reached
    if (!connection.hasWebhooks) Object.assign(changes, await installWebhooks(tool, source, connection))
  } catch (error) {
    progress.failure = failureOf(runtime, error)
  }
  return progress
}

const backOff = (failures: number, retryAfter = 0): number =>
  Math.min(LONGEST_BACK_OFF, Math.max(retryAfter, 30 * SECOND * 2 ** (failures - 1)))

async function finish(inlet: Inlet, begun: Connection, startedAt: number, progress: Progress): Promise<void> {
  const { runtime, source, campaign } = inlet
  const { changes, failure } = progress
  const store = storeOf(runtime)
  const now = runtime.now()
  const ref = refOf<ConnectionRecord>('webhooks', begun)
  const [current, counting, budget] = await Promise.all([
    store.get(ref),
    store.get(countingRef(campaign.id)),
    store.get(budgetRef(campaign.id)),
  ])
  if (current?.sealedKey !== begun.sealedKey) return
  if (current.isEnding)
    return store.write(update(ref, { set: { ...changes, notBefore: undefined } }, unchanged(current)))

  const checkedUpTo = Math.max(progress.checkedUpTo, overdueUpTo(campaign, now))
  const checkAt = await nextCheckAt(inlet, checkedUpTo)
  const failures = failure ? current.failures + 1 : 0
  const interval = runtime.settings.sourceCheckSeconds * SECOND
  const isBusy = changes.look?.underWay !== undefined || (current.wokenAt ?? 0) > startedAt - WATCHED_FOR
  const isOver = budget?.isClosed === true && !budget.reserved
  // If the broker is set to look in every run, it also retries in every run.
  const notBefore =
    failure && interval > 0 ? Math.min(now + backOff(failures, failure.retryAfter), checkAt + LONGEST_WAIT) : undefined
  const nextTurn = isBusy || isOver ? now : Math.max(now, Math.min(startedAt + interval, checkAt))
  const warnAt = failure && !source.disabled ? (current.warnAt ?? now + HOUR) : undefined
  const warns = warnAt !== undefined && warnAt <= now
  const news = { type: 'source.failing' as const, data: { campaign: campaign.id }, addresses: [campaign.depositor] }
  const set = {
    ...changes,
    warnAt: warns ? NEVER : warnAt,
    ...(failure && { problem: failure.message }),
    failures: isOver ? 0 : failures,
    checkedAt: now,
    isEnding: isOver || undefined,
    notBefore,
    due: notBefore ?? nextTurn,
  }
  await store.write(
    update(ref, { set }, unchanged(current)),
    checkerChange(campaign.id, counting, source.id, isOver ? undefined : { isWorking: !failure, checkedUpTo }),
    ...(warns ? [noteNews(campaign.id, now, news)] : []),
  )
}

/** Removes the webhooks that the broker made, and erases the key, even if the tool keeps refusing. */
async function end(runtime: Runtime, connection: Connection): Promise<void> {
  const store = storeOf(runtime)
  const ref = refOf<ConnectionRecord>('webhooks', connection)
  const isSame = equals('sealedKey', connection.sealedKey)
  try {
    const tool = await openTool(runtime, connection)
    for (const id of connection.webhookIds) await tool.removeWebhook(id)
  } catch (error) {
    const failure = failureOf(runtime, error)
    const failures = connection.failures + 1
    const isHopeless = failure instanceof ToolFailure && failure.kind === 'key'
    if (!isHopeless && failures < TRIES_TO_REMOVE)
      return void (await store.tryWrite(update(ref, { set: { failures } }, isSame)))
  }
  // If the source was connected again meanwhile, it may rely on the webhooks that were just removed.
  if (!(await store.tryWrite(remove(ref, isSame))))
    await store.tryWrite(update(ref, { set: { hasWebhooks: false } }, equals('source', connection.source)))
}

/** A bounded share of one connection's work. */
export async function takeTurn(runtime: Runtime, connection: Connection): Promise<void> {
  const store = storeOf(runtime)
  const startedAt = runtime.now()
  const lease = update(
    refOf<ConnectionRecord>('webhooks', connection),
    { set: { notBefore: startedAt + MINUTE } },
    ...asRead(connection),
  )
  if (!(await store.tryWrite(lease))) return
  if (connection.isEnding) return end(runtime, connection)
  const [source, campaign] = await Promise.all([
    store.get(sourceRef(connection.source)),
    findTerms(store, connection.campaign),
  ])
  if (source?.list !== connection.sk) return
  const inlet = { runtime, source, campaign }
  const progress = await work(inlet, connection)
  await store.untilUncontested(() => finish(inlet, connection, startedAt, progress))
}

/** A condition that no other turn has run and the key is the same. Unlike `unchanged`, it allows webhooks. */
const asRead = ({ sealedKey, checkedAt, notBefore }: Connection): Condition[] => [
  equals('sealedKey', sealedKey),
  equals('checkedAt', checkedAt),
  notBefore ? equals('notBefore', notBefore) : absent('notBefore'),
]
