import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import type { HttpEvent, Reply } from './endpoint.js'

/** As the bundler puts it into the layer. */
export interface BuiltPage {
  headers: Record<string, string> & { etag: string }
  /** In base64. */
  gzipped: string
}

/** A page finds the routes by relative URLs, so it must not be served under a trailing slash. */
export function withoutSlash({ rawPath, rawQueryString }: HttpEvent): Reply | undefined {
  const [, name] = /^\/(console|docs|portal|receipt)\/$/.exec(rawPath) ?? []
  return name
    ? { status: 308, headers: { location: `../${name}${rawQueryString && `?${rawQueryString}`}` } }
    : undefined
}

/** @param handlerUrl The handler's `import.meta.url`. */
export function pageReply(handlerUrl: string, name: string, event: HttpEvent): Reply {
  const [redirect, asked] = [withoutSlash(event), event.headers]
  if (redirect) return redirect
  const page = JSON.parse(readFileSync(new URL(`pages/${name}.json`, handlerUrl), 'utf8')) as BuiltPage
  // A browser keeps the page, and asks each time whether a deployment has changed it.
  const headers = { ...page.headers, 'cache-control': 'no-cache', vary: 'accept-encoding' }
  if (asked['if-none-match']?.includes(headers.etag)) return { status: 304, headers }
  const codings = (asked['accept-encoding'] ?? '').split(',')
  return codings.some(coding => /\bgzip\b/i.test(coding) && !/q=0[.0\s]*$/.test(coding))
    ? { headers: { ...headers, 'content-encoding': 'gzip' }, text: page.gzipped, isBase64Encoded: true }
    : { headers, text: gunzipSync(Buffer.from(page.gzipped, 'base64')).toString() }
}
