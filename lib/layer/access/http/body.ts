import { LIMITS } from '../../../../schemas/values.js'
import { Refusal } from '../../protocol/refusal.js'

function encodingOf([first, second]: Buffer): string {
  // JSON starts with an ASCII character, so UTF-16 shows even without its mark.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be'
  return 'utf-8'
}

export function decodeText(bytes: Buffer): string {
  const encoding = encodingOf(bytes)
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes)
    // U+FFFD is what the gateway leaves of bytes that it could not decode.
    if (!text.includes('\ufffd')) return text
  } catch {
    // Refused below.
  }
  throw new Refusal(
    'invalid_text',
    `The body has bytes that are not valid ${encoding.toUpperCase()} text. Save it as UTF-8.`,
  )
}

/** Checks what parsing would hide: the depth, and a fraction so small that it would be rounded away. */
function scan(text: string): void {
  let depth = 0
  for (const [token] of text.matchAll(/"(?:[^"\\]|\\.)*"?|[[\]{}]|\d[\d.]*(?:[eE][+-]?\d+)?/g)) {
    if (token === '{' || token === '[') depth++
    else if (token === '}' || token === ']') depth--
    else if (/^\d+\.\d*[1-9]0*$/.test(token) && Number.isInteger(Number(token))) {
      throw new Refusal('invalid_request', 'The body has a fractional number with more digits than JSON can keep.')
    }
    if (depth > LIMITS.depth) throw new Refusal('body_too_deep', `The body is nested more than ${LIMITS.depth} deep.`)
  }
}

export function bodyBytes(body = '', isBase64Encoded = false): Buffer {
  const bytes = Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8')
  if (bytes.length > LIMITS.bodyBytes)
    throw new Refusal('body_too_large', `The body has ${bytes.length} bytes; the limit is 64 KB.`)
  return bytes
}

const COMMON_SLIPS: [cause: string, pattern: RegExp][] = [
  ['a Markdown code fence around it', /^```/],
  ['a comment', /^[ \t]{0,80}(\/\/|\/\*|#)/m],
  ['a comma before a closing bracket', /,\s*[}\]]/],
  ['NaN or Infinity', /:\s*-?(NaN|Infinity)/],
  ['quotes that are not plain double ones', /[{,]\s*['“‘]/],
]

/** Reads JSON whatever the content type says. */
export const parseJson = (bytes: Buffer): unknown => parseJsonText(decodeText(bytes).trim())

export function parseJsonText(text: string): unknown {
  if (text === '') throw new Refusal('invalid_json', 'The body is empty. Send JSON.')
  scan(text)
  try {
    return JSON.parse(text)
  } catch (error) {
    // The parser's own message quotes the body, which may hold a secret or personal data.
    const [cause] = COMMON_SLIPS.find(([, pattern]) => pattern.test(text)) ?? []
    const position = /position \d+/.exec((error as Error).message)
    throw new Refusal(
      'invalid_json',
      `The body is not JSON${position ? ` at ${position[0]}` : ''}${cause ? `: it has ${cause}` : ''}.`,
    )
  }
}
