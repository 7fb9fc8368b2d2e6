import iconv from 'iconv-lite'
import { createHash, createHmac } from 'node:crypto'
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { parseMapping } from '../../lib/cli/import/columns.js'
import { importEvents } from '../../lib/cli/import/import.js'
import { opaqueId } from '../../lib/client/events.js'
import { Transport } from '../../lib/client/transport.js'
import { tempFolder } from '../support/harness.js'
import { newId } from '../support/wire.js'

const folder = tempFolder()
afterAll(() => rmSync(folder, { recursive: true }))
const CAMPAIGN = 'c'.repeat(64)

/** What would be sent for a file, and what is refused before that. */
async function read(content, { columns = [], ...options } = {}) {
  const [file, sent] = [join(folder, newId()), []]
  writeFileSync(file, content)
  const fetch = async (_url, { body }) => {
    sent.push(...JSON.parse(body).events)
    return Response.json({ results: JSON.parse(body).events.map(() => ({ status: 'recorded' })) })
  }
  const mapping = columns.reduce((all, column) => parseMapping(column, all), [])
  const transport = new Transport({ url: 'https://broker.test', fetch })
  const summary = await importEvents({
    file,
    mapping,
    campaign: CAMPAIGN,
    emitter: 'acme',
    secret: 'pepper',
    refusedFile: `${file}.refused`,
    transport,
    ...options,
  })
  return {
    sent,
    refused: summary.refusedFile ? readFileSync(summary.refusedFile, 'utf8').trim().split('\n').slice(1) : [],
  }
}

const [IN, USE, OUT] = ['2026-03-16T13:40:47Z', '2026-03-17T08:00:00Z', '2026-07-20T08:00:00Z']
const PERSON = 'šárka@example.org'
const rowsWith = (times = [IN, USE, OUT], kinds = ['opt-in', 'state::spending', 'opt-out']) => [
  ['consent', 'event', 'timestamp'],
  ...times.map((time, index) => [PERSON, kinds[index], time]),
]
const csv = (rows = rowsWith(), delimiter = ',', end = '\n') => rows.map(row => row.join(delimiter)).join(end) + end
const PARIS = { timeZone: 'Europe/Paris' }

let plainly
beforeAll(async () => (plainly = await read(csv())))

test('IDs leave only as an HMAC, and changes go before uses', () => {
  const consent = createHmac('sha256', 'pepper').update(PERSON).digest('hex')
  expect([opaqueId(` ${PERSON.toUpperCase()} `, 'pepper'), opaqueId('AB'.repeat(32))]).toEqual([
    consent,
    'ab'.repeat(32),
  ])
  expect(plainly.sent).toEqual(
    [
      ['opt-in', IN],
      ['opt-out', OUT],
      ['state::spending', USE],
    ].map(([event, time]) => ({
      consent,
      event,
      campaign: CAMPAIGN,
      emitter: 'acme',
      timestamp: Date.parse(time),
      reference: createHash('sha256')
        .update(`saaap/1 event ${CAMPAIGN} ${consent} ${event} ${Date.parse(time)}`)
        .digest('hex'),
    })),
  )
})

test.each([
  ['UTF-8 with a mark and CRLF', `\ufeff${csv(undefined, ',', '\r\n')}`],
  ['UTF-16 with tabs', iconv.encode(csv(undefined, '\t', '\r\n'), 'utf16le', { addBOM: true })],
  ['UTF-16, big-endian, without a mark', iconv.encode(csv(), 'utf16be')],
  ['Windows-1252 with semicolons', iconv.encode(csv(undefined, ';'), 'win1252')],
  [
    'a UTF-8 export with one from Windows appended',
    Buffer.concat([Buffer.from(csv(rowsWith().slice(0, 3))), iconv.encode(csv(rowsWith().slice(3)), 'win1252')]),
  ],
  ['old Mac line ends', csv(undefined, ',', '\r')],
  ['a title and empty rows', `sep=,\nExport of "our list, March\n\n${csv(undefined, ',', '\n,,\n\n')}`],
  [
    'capitals, quotes and spaces',
    csv(
      rowsWith().map(row => row.map(cell => `"${cell.toUpperCase()}"`)),
      ', ',
    ),
  ],
  ['rows in reverse', csv([rowsWith()[0], ...rowsWith().slice(1).reverse()])],
  ['underscores in kinds', csv(rowsWith(undefined, ['opt_in', 'state::spending', 'Opt_Out']))],
  [
    'DPV names',
    csv(rowsWith(undefined, ['dpv:RenewedConsentGiven', 'state::spending', 'https://w3id.org/dpv#ConsentWithdrawn'])),
  ],
  [
    'Unix seconds and milliseconds',
    csv(rowsWith([Date.parse(IN) / 1000, Date.parse(USE), `${Date.parse(OUT) / 1000}.000`])),
  ],
  ['offsets', csv(rowsWith(['2026-03-16T14:40:47+01:00', '2026-03-17 03:00 -0500', '2026-07-20 08:00:00.000 UTC']))],
  ['local times', csv(rowsWith(['2026-03-16 14:40:47', '17 Mar 2026 9:00', '2026/07/20 10:00'])), PARIS],
  [
    'days first, which one date proves',
    csv(rowsWith(['16.03.2026 14:40:47', '17.03.2026 09:00', '20.07.2026 10:00']), ';'),
    PARIS,
  ],
  [
    'months first, by the flag',
    csv(rowsWith(['3/16/2026 2:40:47 PM', '3/17/2026 9:00 AM', '7/20/2026 10:00 AM'])),
    { ...PARIS, dateOrder: 'mdy' },
  ],
  [
    'NDJSON',
    rowsWith()
      .slice(1)
      .map(([Consent, event, time]) => JSON.stringify({ Consent, event, timestamp: Date.parse(time) }))
      .join('\r\n'),
  ],
  [
    'a row for each person',
    csv([
      ['Email Address', 'CONFIRM_TIME', 'Last mail', 'UNSUB_TIME'],
      [PERSON, IN, USE, OUT],
      ['never@example.org', '', '', ''],
    ]),
    { columns: ['consent=email address', 'opt-in=CONFIRM_TIME', 'state::spending=Last mail', 'opt_out=UNSUB_TIME'] },
  ],
])('%s gives the same events', async (_name, content, options) => {
  expect(await read(content, options)).toEqual(plainly)
})

test.each([
  [/^Line 3: .*Add --time-zone/, csv(rowsWith([IN, '2026-03-16 14:40:47']))],
  [/^Line 2: .*Add --date-order/, csv(rowsWith(['03/04/2026 10:00', '05/04/2026 10:00'])), PARIS],
  [/Add --date-order/, csv(rowsWith(['13/04/2026 10:00', '04/13/2026 10:00'])), PARIS],
  [/SAAAP_ID_SECRET/, csv(), { secret: undefined }],
  [/line 1, has no column for consent.*--column/, csv().replace('consent', 'email')],
  [/two columns for event/, 'consent,event,Event,timestamp\n'],
  [/line 3 on: a quote/, csv().replace('state', '"state')],
  [/JSON array/, '[\n{"consent": 1}]'],
  [/workbook/, 'PK\x03\x04'],
  [/empty/, ''],
])('a file that cannot be read for sure stops with %s', async (message, content, options) => {
  await expect(read(content, options)).rejects.toThrow(message)
})

test('a remark above NDJSON is one refused line', async () => {
  const { sent, refused } = await read(
    `# March\n${JSON.stringify({ consent: PERSON, event: 'opt-in', timestamp: IN })}`,
  )
  expect([sent, refused]).toEqual([plainly.sent.slice(0, 1), ['1,unreadable,The line is not JSON.']])
})

test('bad rows are listed by their line, without their content, and stop no other', async () => {
  const rows = [
    `"two\nlines",opt-in,${IN}`,
    `${PERSON},sneeze,${IN}`,
    `,opt-in,${IN}`,
    `${PERSON},opt-in,2026-02-30T00:00Z`,
    `1.2E+15,opt-in,${IN}`,
    `Doe,Jo,opt-in,${IN}`,
    `${PERSON},opt-in,46097.6`,
  ]
  const { sent, refused } = await read(`Title\nconsent,event,timestamp\n${rows.join('\n')}`)
  expect([sent.length, refused.map(row => parseInt(row)), refused.join().includes('example')]).toEqual([
    1,
    [5, 6, 7, 8, 9, 10],
    false,
  ])
})
