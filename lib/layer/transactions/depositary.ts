import { logFailure, type HasTime } from '../runtime/handler.js'
import { postJson } from '../runtime/request.js'
import { nextTry } from '../runtime/retry.js'
import type { Runtime } from '../runtime/runtime.js'
import { unchanged } from '../store/conditions.js'
import { drain } from '../store/drain.js'
import { refOf, type Stored } from '../store/items.js'
import { storeOf } from '../store/store.js'
import { remove, update } from '../store/writes.js'
import { noticeRef, transactionOf, type Notice } from './records.js'

async function isTaken(runtime: Runtime, url: string, notice: Notice): Promise<boolean> {
  const transaction = transactionOf(notice)
  try {
    const { ok, status } = await postJson(runtime, url, transaction, { 'idempotency-key': transaction.transactionId })
    if (!ok)
      runtime.log.warn('The depositary refused a transaction', { status, transactionId: transaction.transactionId })
    return ok
  } catch (error) {
    logFailure(runtime, 'Could not reach the depositary', error)
    return false
  }
}

/** Posts each accepted transaction until the depositary answers 2xx. */
export async function notifyDepositary(runtime: Runtime, hasTime: HasTime): Promise<void> {
  const url = runtime.settings.depositaryUrl
  if (!url) return
  const store = storeOf(runtime)
  const deliver = async (notice: Stored<Notice>): Promise<void> => {
    const { failures = 0 } = notice
    const later = update(
      refOf<Notice>('books', notice),
      { set: { failures: failures + 1, due: nextTry(runtime.now(), failures) } },
      unchanged(notice),
    )
    await store.tryWrite((await isTaken(runtime, url, notice)) ? remove(later.ref) : later)
  }
  await drain(runtime, [noticeRef, 'depositary'], hasTime, deliver)
}
