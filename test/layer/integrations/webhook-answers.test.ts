import { once } from 'node:events'
import { createServer } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { createClient } from '../../../lib/layer/access/clients/manage.js'
import { appendNews } from '../../../lib/layer/integrations/webhooks/append.js'
import { postNotification } from '../../../lib/layer/integrations/webhooks/post.js'
import { createRuntime } from '../../../lib/layer/platform/runtime/runtime.js'
import { json, listen } from '../../../lib/local/http.js'
import { Rig } from '../../support/rig.js'
import { authOf, HOUR } from '../../support/wire.js'

/** A receiver on this machine that answers with exactly these bytes. */
async function receiver(answer) {
  const [requests, sockets] = [[], []]
  const server = createServer(socket => {
    sockets.push(socket.on('error', () => undefined))
    socket.once('data', data => (requests.push(String(data)), socket.write(answer)))
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => (sockets.forEach(socket => socket.destroy()), void server.close()))
  return { url: `http://127.0.0.1:${server.address().port}`, requests }
}

const headed = (status, ...headers) => [`HTTP/1.1 ${status} X`, ...headers, '', ''].join('\r\n')
const runtime = createRuntime({ SETTINGS: '{"allowLoopbackWebhooks":true}' }, { now: () => Date.UTC(2026, 0, 1) })

test.each([
  ['an upgrade', headed(101, 'Upgrade: websocket', 'Connection: Upgrade'), { outcome: 'no_answer' }],
  ['only early hints', headed(103), { outcome: 'timeout' }, 100],
  ['half a head', 'HTTP/1.1 200 OK\r\nA: b', { outcome: 'timeout' }, 100],
  ['a control character', headed(200, 'A: b\x01c'), { outcome: '200' }],
  ['a header of 17 KB', headed(200, `A: ${'b'.repeat(17_000)}`), { outcome: '200' }],
  ['a body that never ends', headed(200, 'Content-Length: 99'), { outcome: '200' }],
  ['Retry-After in seconds', headed(429, 'Retry-After: 120'), { outcome: '429', retryAfter: 120_000 }],
  [
    'Retry-After as a date',
    headed(503, 'Retry-After: Thu, 01 Jan 2026 00:01:00 GMT'),
    { outcome: '503', retryAfter: 60_000 },
  ],
  ['Retry-After of years', headed(429, `Retry-After: ${'9'.repeat(400)}`), { outcome: '429', retryAfter: 24 * HOUR }],
  ['Retry-After of 0', headed(429, 'Retry-After: 0'), { outcome: '429' }],
])('an attempt that gets %s ends', async (_name, answer, expected, timeout = undefined) => {
  const { url, requests } = await receiver(answer)
  expect(await postNotification(runtime, { url, secret: 'whsec_AA==' }, { id: 'a', data: '{}' }, timeout)).toEqual(
    expected,
  )
  if (!timeout) expect(requests[0]).toContain('user-agent: saaap-broker')
})

test('a notification is not tried again before its receiver’s Retry-After', async () => {
  const rig = await Rig.start({ allowLoopbackWebhooks: true })
  const { url, requests } = await receiver(headed(429, 'Retry-After: 600'))
  const { id } = await rig.ok(rig.admin('POST', '/webhooks', { url }), 201)
  await appendNews(rig.runtime, id, [{ key: 'a', type: 'credit.received', data: {} }])
  const counts = []
  for (const wait of [0, 599_000, 1000]) {
    rig.advanceClock(wait)
    await rig.run('deliver-webhooks')
    counts.push(requests.length)
  }
  expect(counts).toEqual([1, 1, 2])
})

test('slow endpoints share 40 spare connections, and each still has one of its own', async () => {
  const rig = await Rig.start({ allowLoopbackWebhooks: true })
  const held = []
  let isSlow = true
  const server = await listen(0, () => (isSlow ? new Promise(resolve => held.push(resolve)) : json(200, {})))
  onTestFinished(server.close)
  const news = [...'abcdefghij'].map(key => ({ key, type: 'credit.received', data: {} }))
  for (let index = 0; index < 6; index++) {
    const headers = authOf(await createClient(rig.runtime, 'slow', ['accounts']))
    const { id } = await rig.ok(rig.http('POST', '/webhooks', { headers, body: { url: server.url } }), 201)
    await appendNews(rig.runtime, id, news)
  }
  const running = rig.run('deliver-webhooks')
  await expect.poll(() => held.length, { timeout: 60_000 }).toBeGreaterThanOrEqual(46)
  await setTimeout(300)
  const most = held.length
  isSlow = false
  for (const answer of held) answer(json(200, {}))
  await running
  expect(most).toBe(46)
})

test('one bad record of the stream is named, and the records around it are notified', async () => {
  const rig = await Rig.start({ allowLoopbackWebhooks: true })
  const { id } = await rig.ok(rig.admin('POST', '/webhooks', { url: 'http://127.0.0.1:1' }), 201)
  const Records = ['1', '2', '3', '4', '5'].map(number => {
    const paymentRef = { S: number.repeat(64) }
    const credit = {
      pk: { S: `payment-ref#${paymentRef.S}` },
      paymentRef,
      owner: { S: rig.clientId },
      publicKey: { S: `ED${paymentRef.S}` },
      credit: { N: number },
    }
    const broken = { pk: { S: 'transaction#a' }, status: { S: 'settled' }, transaction: { S: '{' } }
    return { dynamodb: { SequenceNumber: number, NewImage: number === '2' ? broken : credit } }
  })
  expect(await rig.run('roll-up', { Records })).toEqual({ batchItemFailures: [{ itemIdentifier: '2' }] })
  const { notifications } = await rig.ok(rig.admin('GET', `/notifications?webhook=${id}`))
  expect(notifications.map(({ data }) => data.drops).sort()).toEqual(['1', '3', '4', '5'])
  expect(rig.faults.splice(0)).toEqual([expect.stringContaining('Could not take a record')])
})
