import iconv from 'iconv-lite'
import { createReadStream } from 'node:fs'

const bytesOf = (file: string): AsyncIterable<Buffer> => createReadStream(file)

function unicodeOf(start: Buffer): string | undefined {
  const [first, second] = start
  if (start.subarray(0, 4).toString('hex') === '504b0304' || start.subarray(0, 4).toString('hex') === 'd0cf11e0')
    throw new Error('That is a workbook or an archive. Save the list as CSV.')
  // Text starts with a plain character, so UTF-16 shows even without its mark.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : undefined
}

/** UTF-8 unless a byte anywhere in the file says otherwise. It reads all of it, since the first such byte may be the last. */
export async function encodingOf(file: string): Promise<string> {
  const decoder = new TextDecoder('utf-8', { fatal: true })
  let hasMark: boolean | undefined
  for await (const bytes of bytesOf(file)) {
    const unicode = hasMark === undefined && unicodeOf(bytes)
    if (unicode) return unicode
    hasMark ??= bytes.subarray(0, 3).toString('hex') === 'efbbbf'
    try {
      decoder.decode(bytes, { stream: true })
    } catch {
      if (hasMark) throw new Error('The file is marked as UTF-8, but has other bytes too. Save it again as UTF-8.')
      return 'windows-1252'
    }
  }
  return 'utf-8'
}

/** The file's lines, without a byte-order mark, whichever way they end. */
export async function* linesOf(file: string, encoding: string): AsyncGenerator<string[]> {
  const decoder = iconv.getDecoder(encoding as 'utf8')
  let rest = ''
  for await (const bytes of bytesOf(file)) {
    // A carriage return at the very end may be half of a line's end.
    const lines = (rest + decoder.write(bytes)).split(/\r\n|\n|\r(?!$)/)
    rest = lines.pop() ?? ''
    if (rest.length > MAX_ROW)
      throw new Error('The file has a line of more than 1 MB. It must be CSV, or NDJSON with an event on each line.')
    yield lines
  }
  yield [(rest + (decoder.end() ?? '')).replace(/\r$/, '')]
}

export const MAX_ROW = 1 << 20
