import { readFileSync } from 'node:fs'
import type { Reply } from './endpoint.js'

const escaped = (text: string): string => text.replace(/[&<>"']/g, character => `&#${character.charCodeAt(0)};`)

/**
 * A page that the bundler has put into the layer, with its script and style inside it.
 * @param handlerUrl The handler's `import.meta.url`.
 * @param config Reaches the page's script as `document.body.dataset.config`.
 */
export function pageReply(handlerUrl: string, name: string, config = ''): Reply {
  const { html, policy } = JSON.parse(readFileSync(new URL(`pages/${name}.json`, handlerUrl), 'utf8')) as Record<
    'html' | 'policy',
    string
  >
  return {
    text: html.replace('<body>', () => `<body data-config="${escaped(config)}">`),
    headers: {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': policy,
      'referrer-policy': 'no-referrer',
    },
  }
}
