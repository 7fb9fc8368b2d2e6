import { groupBy, uniq } from 'es-toolkit'
import pMap from 'p-map'
import type { Cause } from '../../books/records/news.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { storeOf } from '../../platform/store/store.js'
import { MINUTE } from '../../protocol/time.js'
import { appendNews } from './append.js'
import { endpointRef, subscriberItems, type Endpoint } from './records.js'
import { CLAIMABLE, lowTopic, noteTopics } from './topics.js'

/** A stream dates its records roughly, and DynamoDB Local to the minute. */
const STREAM_PRECISION = MINUTE

async function tellEndpoint(runtime: Runtime, { id, types, createdAt }: Endpoint, causes: Cause[]): Promise<void> {
  const wanted = causes.flatMap(cause => {
    const type = types.find(type => type === cause.type)
    return type && cause.time > createdAt - STREAM_PRECISION ? { ...cause, type } : []
  })
  await appendNews(
    runtime,
    id,
    wanted.flatMap(({ type, news }) => (news ? { ...news, type } : [])),
  )
  const topics = wanted
    .filter(({ news }) => !news)
    .map(({ stakedCampaign }) => (stakedCampaign ? lowTopic(stakedCampaign) : CLAIMABLE))
  if (topics.length > 0) await noteTopics(runtime, id, uniq(topics))
}

/** Without a subscriber it only reads. */
export async function tellWebhooks(runtime: Runtime, causes: Cause[]): Promise<void> {
  const store = storeOf(runtime)
  const tell = async ([subject, own]: [string, Cause[]]): Promise<void> => {
    const subscribers = await store.partition(subscriberItems(subject))
    for (const endpoint of await store.getExisting(subscribers.map(({ sk }) => endpointRef(sk))))
      await tellEndpoint(runtime, endpoint, own)
  }
  await pMap(Object.entries(groupBy(causes, ({ subject }) => subject)), tell, { concurrency: 8 })
}
