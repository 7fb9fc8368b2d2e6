import { rpcError } from './scenes.js'

const SLOW_DOWN = { error: 'slowDown', error_code: 10, status: 'error', type: 'response' }

export const slowDown = () => Response.json(SLOW_DOWN, { status: 503 })

/** Clio's default limits, as a rig's `interfere`: 20 requests and 1 MB in each second. Refused requests count too. */
export function rateLimited(now) {
  let window = {}
  return (_method, perform) => {
    const second = Math.floor(now() / 1000)
    if (window.second !== second) window = { second, requests: 0, bytes: 0 }
    if (++window.requests > 20 || window.bytes > 1e6) return slowDown()
    window.bytes += JSON.stringify(perform()).length
  }
}

/** Clio that cannot reach its `rippled`. */
export function cutOff(method, perform, { ledger_index }) {
  if (method === 'fee' || method === 'submit' || ledger_index === 'current') return rpcError('failedToForward')
  if (method === 'server_info') delete perform().info.network_id
}
