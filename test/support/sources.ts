// What the mailing tools post, written from their own descriptions.
import { createHmac } from 'node:crypto'
import { Webhook } from 'standardwebhooks'
import { newId } from './wire.js'

const hmac = (secret, text) => createHmac('sha256', secret).update(text).digest('hex')

export async function openSource(shop, kind, more = {}) {
  const { rig, depositor, campaign } = shop
  const source = await rig.ok(
    rig.signed(depositor, 'POST', '/sources', { campaign, kind, reference: newId(), ...more }),
    201,
  )
  const path = new URL(source.url).pathname
  return {
    ...source,
    path,
    /** The answer's status word, or its error's code. */
    async post({ raw, headers }) {
      const { body } = await rig.http('POST', path, { raw, headers })
      return body.code ?? body.status
    },
    change: change => rig.signed(depositor, 'PUT', '/sources', { id: source.id, ...change }),
    read: async () =>
      (await rig.ok(rig.asKey(depositor, `/sources?campaign=${campaign}`))).sources.find(({ id }) => id === source.id),
  }
}

export function fromMailchimp(type, time, data, secret = undefined) {
  const fields = Object.entries(data).map(([name, value]) => [
    /^[A-Z]/.test(name) ? `data[merges][${name}]` : `data[${name}]`,
    value,
  ])
  const fired_at = new Date(time).toISOString().slice(0, 19).replace('T', ' ')
  const raw = String(new URLSearchParams([['type', type], ['fired_at', fired_at], ...fields]))
  const t = Math.floor(time / 1000)
  const signature = secret && { 'x-mailchimp-signature': `t=${t},v1=${hmac(secret, `${t}.${raw}`)}` }
  return { raw, headers: { 'content-type': 'application/x-www-form-urlencoded', ...signature } }
}

export function fromGhost(secret, time, payload) {
  const raw = JSON.stringify(payload)
  return { raw, headers: { 'x-ghost-signature': `sha256=${hmac(secret, `${raw}${time}`)}, t=${time}` } }
}

export const withBearer = (secret, body) => ({
  raw: JSON.stringify(body),
  headers: { authorization: `Bearer ${secret}` },
})

export function signedJson(secret, time, body, id = newId()) {
  const raw = JSON.stringify(body)
  const signature = new Webhook(secret).sign(id, new Date(time), raw)
  return {
    raw,
    headers: { 'webhook-id': id, 'webhook-timestamp': String(Math.floor(time / 1000)), 'webhook-signature': signature },
  }
}
