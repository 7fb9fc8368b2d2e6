import iconv from 'iconv-lite'
import { isUtf8 } from 'node:buffer'
import { createReadStream } from 'node:fs'

export const MAX_ROW = 1 << 20

/** UTF-16, or else `latin1`, which leaves each byte as it is. */
function encodingOf(start: Buffer): 'utf16le' | 'utf16be' | 'latin1' {
  const [first, second] = start
  if (['504b0304', 'd0cf11e0'].includes(start.subarray(0, 4).toString('hex')))
    throw new Error('That is a workbook or an archive. Save the list as CSV.')
  // Text starts with a plain character, so UTF-16 shows even without its mark.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf16le'
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf16be' : 'latin1'
}

/**
 * UTF-8 wherever the bytes allow it, and Windows-1252 elsewhere. Judged for the whole file, one stray byte would change
 * every ID with an accent, and its opt-out would miss its consent.
 */
const decodeBytes = (line: string): string =>
  line.replace(/[\x80-\xff]+/g, run => {
    const bytes = Buffer.from(run, 'latin1')
    return iconv.decode(bytes, isUtf8(bytes) ? 'utf8' : 'win1252')
  })

/** The file's lines, without byte-order marks, whichever way they end. */
export async function* linesOf(file: string): AsyncGenerator<string[]> {
  let [encoding, rest] = ['', '']
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined
  const decoded = (lines: string[]): string[] => (encoding === 'latin1' ? lines.map(decodeBytes) : lines)
  for await (const bytes of createReadStream(file) as AsyncIterable<Buffer>) {
    encoding ||= encodingOf(bytes)
    decoder ??= iconv.getDecoder(encoding as 'latin1')
    // A carriage return at the very end may be half of a line's end.
    const lines = (rest + decoder.write(bytes)).split(/\r\n|\n|\r(?!$)/)
    rest = lines.pop() ?? ''
    if (rest.length > MAX_ROW)
      throw new Error('The file has a line of more than 1 MB. It must be CSV, or NDJSON with an event on each line.')
    yield decoded(lines)
  }
  yield decoded([(rest + (decoder?.end() ?? '')).replace(/\r$/, '')])
}
