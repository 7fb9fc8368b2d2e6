import type { JobName } from '../../../../schemas/functions.js'
import { recipientRef } from '../../access/accounts/recipients.js'
import { accountRef } from '../../access/accounts/records.js'
import { readPause } from '../../books/brake/pause.js'
import { brokerRef } from '../../books/records/broker.js'
import { agendaRef } from '../../books/records/budgets.js'
import { channelRef, checkpointRef, checkRef, incomingRef } from '../../books/records/funding.js'
import { PASSES, progressRef } from '../../books/records/migrations.js'
import { newsRef } from '../../books/records/news.js'
import { payeeRef } from '../../books/records/payees.js'
import { sealRef } from '../../books/records/seal.js'
import { entryRef, noticeRef } from '../../books/records/transactions.js'
import { connectionItems } from '../../consent/sources/records.js'
import { endpointRef } from '../../integrations/webhooks/records.js'
import { troubleItems, type WatchedJob } from '../../platform/handlers/trouble.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { Items, Queued, QueueOf } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { Store, storeOf } from '../../platform/store/store.js'
import { DAY, HOUR, MINUTE } from '../../protocol/time.js'
import { unclosedRef } from '../statements/closings.js'

/** Most jobs run each minute, so work that is overdue by this much is not being done. */
const PATIENCE = 15 * MINUTE
/** The ledgers of about an hour, in which a new broker must have had its first audit. */
const LEDGERS_TO_FIRST_AUDIT = 1000

type Symptoms = Partial<Record<JobName, Promise<boolean> | boolean>>

async function auditsAndMigrations(store: Store, now: number): Promise<Symptoms> {
  const reader = new Reader(store)
  const [broker, checkpoint, seal, ...passes] = await Promise.all([
    reader.get(brokerRef),
    reader.get(checkpointRef),
    reader.get(sealRef),
    ...Object.keys(PASSES).map(pass => reader.get(progressRef(pass))),
  ])
  const age = (checkpoint?.ledgerIndex ?? 0) - (broker?.firstLedger ?? 0)
  const lastStep = Math.max(...passes.map(pass => Math.max(pass?.steppedAt ?? 0, pass?.quietAt ?? 0)))
  return {
    'routine-audit': seal ? now - seal.checkedAt > HOUR : age > LEDGERS_TO_FIRST_AUDIT,
    audit: seal !== undefined && now - seal.fullAt > 9 * DAY,
    migrate: passes.some(pass => pass && !pass.finishedAt) && now - lastStep > PATIENCE,
  }
}

/**
 * The jobs whose work is not getting done, whether they throw, hang, swallow an error or never start. `setup`, `settle`
 * and `watch-deposits` have readings of their own.
 */
export async function jobsBehind(runtime: Runtime): Promise<string[]> {
  const { role, peerUrls, depositaryUrl, autoBuyRules, autoClaim, mailFrom } = runtime.settings
  const store = storeOf(runtime)
  const now = runtime.now()
  const isOverdue = async <T extends Queued>(kind: Items<T>, queue: QueueOf<NoInfer<T>>): Promise<boolean> =>
    (await store.queueLength(kind, queue, 1, now - PATIENCE)) > 0
  const any = async (...symptoms: Promise<boolean>[]): Promise<boolean> => (await Promise.all(symptoms)).includes(true)
  const keepsFailing = (job: WatchedJob): Promise<boolean> => isOverdue(troubleItems(job), `trouble#${job}`)
  const symptoms: Symptoms = {
    ...(role === 'broker' && {
      ...(await auditsAndMigrations(store, now)),
      collect: any(isOverdue(checkRef, 'checks'), isOverdue(channelRef, 'channels')),
      'expire-stakes': any(isOverdue(entryRef, 'stakes'), isOverdue(incomingRef, 'strays')),
      'run-campaigns': readPause(store).then(({ all }) => !all && isOverdue(agendaRef, 'agenda')),
      'check-sources': isOverdue(connectionItems, 'connections'),
      'pay-earnings': isOverdue(payeeRef, 'payees'),
      'close-days': store.queueLength(unclosedRef, 'unclosed', 1, now - DAY).then(Boolean),
      'tell-news': isOverdue(newsRef, 'news'),
      'send-mail': mailFrom !== undefined && isOverdue(recipientRef, 'mail'),
      'deliver-webhooks': isOverdue(endpointRef, 'deliveries'),
      'roll-up': keepsFailing('roll-up'),
      'notify-depositary': depositaryUrl !== undefined && isOverdue(noticeRef, 'depositary'),
    }),
    'spread-accounts': peerUrls.length > 0 && isOverdue(accountRef, 'spread'),
    'auto-buy': autoBuyRules.length > 0 && keepsFailing('auto-buy'),
    'auto-claim': autoClaim && keepsFailing('auto-claim'),
  }
  const found = await Promise.all(Object.values(symptoms))
  return Object.keys(symptoms).filter((_, index) => found[index])
}
