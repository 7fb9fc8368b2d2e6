import { Ajv2020 } from 'ajv/dist/2020.js'
import { readFileSync } from 'node:fs'

export const document = JSON.parse(readFileSync(new URL('../../docs/openapi.json', import.meta.url), 'utf8'))
const ajv = new Ajv2020({ strict: false }).addSchema(document, 'api')
const pointer = parts => `#/${parts.map(part => encodeURIComponent(part.replaceAll('/', '~1'))).join('/')}`

/** Throws unless the published description allows this notification, and its headers if they are given. */
export function checkNotification({ delivery, ...payload }, headers = undefined) {
  const where = ['webhooks', payload.type, 'post']
  const validate = ajv.getSchema(`api${pointer([...where, 'requestBody', 'content', 'application/json', 'schema'])}`)
  if (!validate(payload)) throw new Error(`${payload.type} breaks OpenAPI: ${ajv.errorsText(validate.errors)}`)
  for (const { name, schema } of headers ? document.webhooks[payload.type].post.parameters : [])
    if (!ajv.validate(schema, headers[name])) throw new Error(`${payload.type} has a wrong ${name}`)
}

/** Throws unless the published description allows this answer. */
export function checkAgainstOpenApi(method, url, { status, headers, body, text }) {
  const matches = template => new RegExp(`^${template.replace(/\{\w+\}/g, '[^/]+')}$`).test(url.split('?')[0])
  const path = Object.keys(document.paths).find(matches)
  const operation = document.paths[path]?.[method.toLowerCase()]
  if (!operation && status === 404) return
  const own = operation?.responses[status]
  if (!own) throw new Error(`OpenAPI has no ${status} for ${method} ${url}: ${text}`)
  const where = own.$ref
    ? own.$ref.split('/').slice(1)
    : ['paths', path, method.toLowerCase(), 'responses', String(status)]
  const response = where.reduce((node, key) => node[key], document)
  const missing = Object.keys(response.headers ?? {}).find(name => !headers.has(name))
  if (missing) throw new Error(`${method} ${url} lacks the header ${missing}`)
  if (!response.content && text === '') return
  for (const notification of (path === '/notifications' && body.notifications) || []) checkNotification(notification)
  const mediaType = headers.get('content-type')?.split(';')[0]
  const validate = ajv.getSchema(`api${pointer([...where, 'content', String(mediaType), 'schema'])}`)
  if (!validate?.(body ?? text))
    throw new Error(`${method} ${url} breaks OpenAPI: ${ajv.errorsText(validate?.errors)} in ${text}`)
}
