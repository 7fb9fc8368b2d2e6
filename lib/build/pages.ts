import { build, type Plugin } from 'esbuild'
import { createHash } from 'node:crypto'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { openApiDocument } from '../../schemas/openapi.js'
import type { BuiltPage } from '../layer/access/http/page.js'
import { PACKAGE_ROOT } from '../stack/assets.js'

const fileOf = (path: string): string => readFileSync(createRequire(import.meta.url).resolve(path), 'utf8')
const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`

/** What would end a script element early, or open a comment in it. */
const inlinable = (script: string): string => script.replace(/<(\/script|!--)/gi, '\\x3C$1')

/** What the `browser` field of package.json does for the compiled files. */
const browserCrypto: Plugin = {
  name: 'browser-crypto',
  setup: plugin =>
    plugin.onResolve({ filter: /^\..*\/crypto\.js$/ }, () => ({
      path: join(PACKAGE_ROOT, 'lib/layer/protocol/crypto.browser.ts'),
    })),
}

async function scriptOf(page: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [join(PACKAGE_ROOT, 'lib/pages', page, 'main.tsx')],
    bundle: true,
    minify: true,
    write: false,
    platform: 'browser',
    target: 'es2022',
    plugins: [browserCrypto],
  })
  return outputFiles[0]?.text ?? ''
}

interface Page {
  title: string
  /** A page has either. */
  script?: string
  html?: string
  style: string
  allows: string[]
}

function compress(text: string, headers: Record<string, string>): BuiltPage {
  // Weak, since it stands for the page whether or not it is sent compressed.
  const etag = `W/"${createHash('sha256')
    .update(JSON.stringify([text, headers]))
    .digest('hex')
    .slice(0, 32)}"`
  return { headers: { ...headers, etag }, gzipped: gzipSync(text, { level: 9 }).toString('base64') }
}

/** One file with all that it needs inside, and a policy that lets nothing else run. */
function assemble({ title, script: source = '', html, style, allows }: Page): BuiltPage {
  const script = inlinable(source)
  const head = `<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,"><title>${title}</title><style>${style}</style>`
  const rules = [
    "default-src 'none'",
    ...(html ? [] : [`script-src ${hashOf(script)}`]),
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    ...allows,
  ]
  const body = html ?? `<div id="app"></div><noscript>This page needs JavaScript.</noscript><script>${script}</script>`
  return compress(`<!doctype html><html lang="en"><head>${head}</head><body>${body}</body></html>`, {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': rules.join('; '),
    'referrer-policy': 'no-referrer',
  })
}

const sourceOf = (name: string): string => readFileSync(join(PACKAGE_ROOT, 'lib/pages', name), 'utf8')

function plainPage(name: string, title: string): BuiltPage {
  const style = sourceOf('style.css')
  return assemble({ title, html: sourceOf(`${name}.html`), style, allows: [`style-src ${hashOf(style)}`] })
}

async function ownPage(name: string, connectsTo: string, moreStyle = ''): Promise<BuiltPage> {
  const style = moreStyle + sourceOf('style.css')
  return assemble({
    title: `Saaap ${name}`,
    script: await scriptOf(name),
    style,
    allows: [`style-src ${hashOf(style)}`, `connect-src ${connectsTo}`],
  })
}

function referencePage(): BuiltPage {
  const options = {
    theme: { typography: { fontFamily: 'system-ui, sans-serif', headings: { fontFamily: 'inherit' } } },
    expandResponses: '200,201',
  }
  const start = `Redoc.init(${JSON.stringify(openApiDocument())}, ${JSON.stringify(options)}, document.getElementById('app'))`
  // Redoc makes its styles as it runs, and searches in a worker.
  return assemble({
    title: 'saaap-broker API',
    script: `${fileOf('redoc/bundles/redoc.standalone.js')}\n;${start}`,
    style: 'body { margin: 0 }',
    allows: ["style-src 'unsafe-inline'", 'worker-src blob:'],
  })
}

export async function buildPages(folder: string): Promise<void> {
  const pages = {
    home: plainPage('home', 'Saaap: pay for sign-ups that stay'),
    'not-found': plainPage('not-found', 'Saaap: no such page'),
    portal: await ownPage('portal', "'self'", sourceOf('portal/style.css')),
    offers: await ownPage('offers', "'self'", sourceOf('portal/style.css')),
    console: await ownPage('console', "'self'", fileOf('uplot/dist/uPlot.min.css')),
    // Its reader chooses the ledger server.
    receipt: await ownPage(
      'receipt',
      "'self' https: wss: http://127.0.0.1:* http://localhost:* ws://127.0.0.1:* ws://localhost:*",
    ),
    docs: referencePage(),
    openapi: compress(JSON.stringify(openApiDocument()), { 'content-type': 'application/json; charset=utf-8' }),
  }
  mkdirSync(folder, { recursive: true })
  for (const [name, page] of Object.entries(pages)) writeFileSync(join(folder, `${name}.json`), JSON.stringify(page))
}
