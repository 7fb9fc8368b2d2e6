import { blockRef } from '../../access/accounts/recipients.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { storeOf } from '../../platform/store/store.js'
import { update } from '../../platform/store/writes.js'

/** What SES publishes about a mail. Each has one recipient. */
interface Feedback {
  mail?: { destination?: string[] }
  bounce?: { bounceType?: string }
  complaint?: { complaintFeedbackType?: string }
}

/** A full mailbox is a transient bounce, and no reason to keep the next mail from it. */
export async function takeFeedback(runtime: Runtime, message: string): Promise<void> {
  // When the topic is first connected, SES publishes a sentence to it.
  if (!message.startsWith('{')) return
  const { mail, bounce, complaint } = JSON.parse(message) as Feedback
  const isFinal = bounce
    ? bounce.bounceType === 'Permanent'
    : complaint && complaint.complaintFeedbackType !== 'not-spam'
  const [email] = mail?.destination ?? []
  if (isFinal && email) await storeOf(runtime).write(update(blockRef(email), { set: { time: runtime.now() } }))
}
