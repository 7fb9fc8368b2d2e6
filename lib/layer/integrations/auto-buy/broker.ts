import { loadBroker } from '../../books/records/broker.js'
import { request } from '../../platform/runtime/request.js'
import { variable, type Runtime } from '../../platform/runtime/runtime.js'
import { logFailure } from '../../platform/runtime/work.js'

/** A node is told its broker when it is deployed. In a broker's stack, the books say who the broker is. */
async function pinnedBroker(runtime: Runtime): Promise<{ url: string; brokerKey: string; brokerAddress: string }> {
  const { role, brokerUrl = '', brokerPublicKey = '', brokerAddress = '' } = runtime.settings
  if (role === 'node') return { url: brokerUrl, brokerKey: brokerPublicKey, brokerAddress }
  const { publicKey, address } = await loadBroker(runtime)
  return { url: variable(runtime, 'API_URL'), brokerKey: publicKey, brokerAddress: address }
}

type PinnedBroker = Awaited<ReturnType<typeof pinnedBroker>>

/** The client library's options for a job. Its next run is the retry. */
export async function clientOptions(
  runtime: Runtime,
): Promise<PinnedBroker & Pick<Runtime, 'fetch' | 'now'> & { retries: number }> {
  return {
    ...(await pinnedBroker(runtime)),
    retries: 0,
    now: runtime.now,
    fetch: (url, init) => request(runtime, url, init, 20_000),
  }
}

/** The broker's outages are its own to raise an alarm for. */
export function logWait(runtime: Runtime, job: string, error: unknown): void {
  const { name, message } = error as Error
  if (name === 'BrokerError' || name === 'OutcomeUnknownError')
    runtime.log.warn(`${job} waits for the broker`, { reason: message })
  else logFailure(runtime, `${job} stopped`, error)
}
