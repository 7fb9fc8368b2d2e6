import type { QueryCommandInput } from '@aws-sdk/client-dynamodb'
import { keysOfQueue } from '../../../../schemas/storage.js'
import type { Queued, QueueOf } from './items.js'
import { keyOf } from './wire.js'

export type Query = Omit<QueryCommandInput, 'TableName'>

/** A queue's name, or one of its shards. */
export type Shard<Queue extends string> = Queue | `${Queue}#${number}`

export const isOn = <T extends Queued>(queue: QueueOf<T>, item: T): boolean =>
  keysOfQueue(queue).includes(item.queue ?? '')

export interface QueuePosition {
  pk: string
  sk: string
  due: number
}

export const byDue = (a: { due?: number }, b: { due?: number }): number => (a.due ?? 0) - (b.due ?? 0)

export const queueQuery = (key: string, dueBy = Number.MAX_SAFE_INTEGER, after?: QueuePosition): Query => ({
  IndexName: 'work',
  KeyConditionExpression: '#queue = :queue AND due <= :due',
  ExpressionAttributeNames: { '#queue': 'queue' },
  ExpressionAttributeValues: { ':queue': { S: key }, ':due': { N: String(dueBy) } },
  ExclusiveStartKey: after && { ...keyOf(after), queue: { S: key }, due: { N: String(after.due) } },
})

/**
 * IAM limits a function to its own kinds of item, but not to their attributes, so any writer can put its item into
 * any index. Every query of an index must therefore go through this.
 */
export const onlyOfKind = (kind: string, query: Query): Query => ({
  ...query,
  FilterExpression: 'begins_with(pk, :kind)',
  ExpressionAttributeValues: { ...query.ExpressionAttributeValues, ':kind': { S: `${kind}#` } },
})
