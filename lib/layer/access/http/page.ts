import { readFileSync } from 'node:fs'
import { gunzipSync, gzipSync } from 'node:zlib'
import type { Settings } from '../../../../schemas/settings.js'
import { sha256, toId } from '../../protocol/bytes.js'
import { currencyName } from '../../protocol/currency.js'
import { XRP } from '../../protocol/transaction.js'
import type { HttpEvent, Reply } from './endpoint.js'
import { operatorHtml } from './operator.js'

/** As the bundler puts it into the layer. */
export interface BuiltPage {
  headers: Record<string, string> & { etag: string }
  /** In base64. */
  gzipped: string
}

/** A page finds the routes by relative URLs, so it must not be served under a trailing slash. */
export function withoutSlash({ rawPath, rawQueryString }: HttpEvent): Reply | undefined {
  const [, name] = /^\/(console|docs|offers|portal|receipt)\/$/.exec(rawPath) ?? []
  return name
    ? { status: 308, headers: { location: `../${name}${rawQueryString && `?${rawQueryString}`}` } }
    : undefined
}

const builtPage = (handlerUrl: string, name: string): BuiltPage =>
  JSON.parse(readFileSync(new URL(`pages/${name}.json`, handlerUrl), 'utf8')) as BuiltPage

const textOf = ({ gzipped }: BuiltPage): string => gunzipSync(Buffer.from(gzipped, 'base64')).toString()

/** A small page without a script, with the operator's details at its foot. */
export function plainPageReply(handlerUrl: string, name: string, settings: Settings, event: HttpEvent): Reply {
  const page = builtPage(handlerUrl, name)
  const footer = operatorHtml(settings)
  const token = currencyName(settings.booksCurrency?.currency ?? XRP)
  const how = settings.bankPayoutAddress ? 'to your bank account' : `in ${token}, at your exchange`
  const etag = `W/"${toId(sha256(page.headers.etag + footer + how)).slice(0, 32)}"`
  const text = textOf(page)
    .replace('<!-- how -->', () => how)
    .replace('<!-- operator -->', () => footer)
  const gzipped = gzipSync(text).toString('base64')
  return replyWith({ headers: { ...page.headers, etag }, gzipped }, event)
}

/** @param handlerUrl The handler's `import.meta.url`. */
export function pageReply(handlerUrl: string, name: string, event: HttpEvent): Reply {
  // Uncompressed, the HTML pages would cost the operator four times as much, and every browser takes gzip.
  return withoutSlash(event) ?? replyWith(builtPage(handlerUrl, name), event, name !== 'openapi')
}

function replyWith(page: BuiltPage, { headers: asked }: HttpEvent, isAlwaysCompressed = false): Reply {
  // A browser keeps the page, and asks each time whether a deployment has changed it.
  const headers = { ...page.headers, 'cache-control': 'no-cache', vary: 'accept-encoding' }
  if (asked['if-none-match']?.includes(headers.etag)) return { status: 304, headers }
  const codings = (asked['accept-encoding'] ?? '').split(',')
  return isAlwaysCompressed || codings.some(coding => /\bgzip\b/i.test(coding) && !/q=0[.0\s]*$/.test(coding))
    ? { headers: { ...headers, 'content-encoding': 'gzip' }, text: page.gzipped, isBase64Encoded: true }
    : { headers, text: textOf(page) }
}
