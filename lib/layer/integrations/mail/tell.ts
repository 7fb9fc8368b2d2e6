import { difference, groupBy, uniqBy } from 'es-toolkit'
import pMap from 'p-map'
import type { Transaction } from '../../../../schemas/transaction.js'
import { customerRef, type CustomerRecord } from '../../access/accounts/customers.js'
import {
  recipientChange,
  recipientRef,
  withNotice,
  type MailNotice,
  type Recipient,
} from '../../access/accounts/recipients.js'
import { accountKey } from '../../access/accounts/records.js'
import { campaignRef } from '../../books/records/campaigns.js'
import type { Cause, NewsType } from '../../books/records/news.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { Reader } from '../../platform/store/reader.js'
import { storeOf } from '../../platform/store/store.js'
import { sha256, toId } from '../../protocol/bytes.js'
import { isCashOut, movementOf } from '../../protocol/transaction.js'
import { isWanted, roomOf } from './rooms.js'

/** A cause comes twice only within minutes, or again and again while a payout is held. */
const MOST_SEEN = 200
/** With its 200 campaigns, a customer could otherwise have more waiting than an item holds. */
const MOST_ORDINARY = 100

const PAYOUT_KINDS = { settled: 'payout-left', held: 'payout-waits', failed: 'payout-failed' } as const

function aboutPayout(transaction: Transaction, status: keyof typeof PAYOUT_KINDS): Facts | undefined {
  if (!isCashOut(transaction)) return undefined
  const drops = String(movementOf(transaction).amount)
  return { kind: PAYOUT_KINDS[status], payout: transaction.transactionId, count: 1, drops }
}

type Facts = Omit<MailNotice, 'id' | 'time'>

/** Nothing for news that no mail tells. A rejection's reason stays out, since it may name a subscriber. */
function factsOf(type: NewsType, data: object): Facts | undefined {
  const { campaign, count, drops, month, change } = data as Partial<Facts>
  switch (type) {
    case 'transaction.settled':
      return aboutPayout(data as Transaction, 'settled')
    case 'transaction.held':
      return aboutPayout(data as Transaction, 'held')
    case 'transaction.failed':
      return aboutPayout(data as Transaction, 'failed')
    case 'transfer.returned':
      return { kind: 'transfer-returned', count: 1, drops }
    case 'credit.received':
      return { kind: 'credited', count: 1, drops }
    case 'destination.changed':
      return { kind: 'destination-changed', count: 1 }
    case 'campaign.worsened':
      return { kind: 'worse', campaign, change }
    case 'campaign.low':
      return { kind: 'low', campaign }
    case 'campaign.used-up':
      return { kind: 'used-up', campaign }
    case 'events.rejected':
      return { kind: 'rejected', campaign, count }
    case 'source.failing':
      return { kind: 'failing', campaign }
    case 'application.received':
      return { kind: 'applied', campaign }
    case 'application.accepted':
      return { kind: 'accepted', campaign }
    case 'summary.ready':
      return { kind: 'summary', month }
    default:
      return undefined
  }
}

function noticeOf({ type, time, news }: Cause, now: number): MailNotice | undefined {
  const facts = news && factsOf(type, news.data)
  // Each day of a month that is closed late announces that month's summary.
  return (
    facts && {
      ...facts,
      time: Math.min(time, now),
      id: toId(sha256(`${type} ${facts.month ?? news.key}`)).slice(0, 12),
    }
  )
}

/** A depositor can list any address as an emitter. It must not reach that customer's mailbox by doing so. */
async function isOfOwnCampaign(reader: Reader, { address, joined }: CustomerRecord, id: string): Promise<boolean> {
  return joined.some(({ campaign }) => campaign === id) || (await reader.get(campaignRef(id)))?.depositor === address
}

/** An accepted applicant has not had the chance to confirm its address, so that notice waits for it. */
const takes = (recipient: Recipient, notice: MailNotice): boolean =>
  !recipient.seen?.includes(notice.id) &&
  isWanted(recipient, notice) &&
  (recipient.confirmed !== undefined || notice.kind === 'accepted')

function addNotices(runtime: Runtime, { accountId, address }: CustomerRecord, notices: MailNotice[]): Promise<void> {
  const key = accountKey(accountId)
  const store = storeOf(runtime)
  return store.untilUncontested(async () => {
    const recipient = await store.get(recipientRef(key))
    const fresh = uniqBy(notices, ({ id }) => id).filter(notice => recipient && takes(recipient, notice))
    if (fresh.length === 0) return
    const all = fresh.reduce(withNotice, recipient?.waiting ?? [])
    const tooMany = all.filter(notice => roomOf(notice) === 'ordinary').slice(0, -MOST_ORDINARY)
    const seen = [...(recipient?.seen ?? []), ...fresh.map(({ id }) => id)].slice(-MOST_SEEN)
    await store.write(
      recipientChange(key, recipient, runtime.now(), { address, waiting: difference(all, tooMany), seen }),
    )
  })
}

/** Leaves notices for `send-mail`. */
export async function tellByMail(runtime: Runtime, causes: Cause[]): Promise<void> {
  if (!runtime.settings.mailFrom) return
  const reader = new Reader(storeOf(runtime))
  const tell = async ([address, own]: [string, Cause[]]): Promise<void> => {
    const notices = own.flatMap(cause => noticeOf(cause, runtime.now()) ?? [])
    const customer = notices.length > 0 ? await reader.get(customerRef(address)) : undefined
    if (!customer) return
    const mayBeTold = await Promise.all(
      notices.map(({ campaign }) => !campaign || isOfOwnCampaign(reader, customer, campaign)),
    )
    await addNotices(
      runtime,
      customer,
      notices.filter((_, index) => mayBeTold[index]),
    )
  }
  await pMap(Object.entries(groupBy(causes, ({ subject, address = subject }) => address)), tell, { concurrency: 8 })
}
