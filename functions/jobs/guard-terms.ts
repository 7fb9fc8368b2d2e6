import { brokerRef, changedBrokerTerms, type BrokerTerms } from '../../lib/layer/books/records/broker.js'
import { customResource } from '../../lib/layer/platform/handlers/custom-resource.js'
import { storeOf } from '../../lib/layer/platform/store/store.js'

/** Fails a deployment that would change the terms of a live broker, before any function sees them. */
export const handler = customResource('terms', async (runtime, properties) => {
  const broker = await storeOf(runtime).get(brokerRef)
  return broker ? changedBrokerTerms(broker, JSON.parse(String(properties.Terms)) as BrokerTerms) : []
})
