import fc from 'fast-check'
import { ECDH } from 'node:crypto'
import { gzipSync } from 'node:zlib'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { ERRORS } from '../../schemas/errors.js'
import { allRoutes, openApiDocument } from '../../schemas/openapi.js'
import { startBroker } from '../support/broker.js'
import { document } from '../support/openapi.js'
import { accountFor, changed, HOUR, newId, requests } from '../support/wire.js'

let broker, party, request
beforeAll(async () => {
  broker = await startBroker()
  party = await broker.party({ algorithm: 'ecdsa-secp256k1' })
  request = requests.buy(party, 12)
})
afterAll(() => broker.stop())

const postAccount = (raw, headers = {}) =>
  broker.http('POST', '/account', { raw, headers: { ...broker.auth, ...headers } })
const utf16 = text => Buffer.from(text, 'utf16le')

describe('gives the same result as the clean form', () => {
  test.each([
    ['a UTF-8 mark', text => `\ufeff${text}`],
    ['UTF-16 with its mark', text => utf16(`\ufeff${text}`)],
    ['big-endian UTF-16', text => utf16(`\ufeff${text}`).swap16()],
    ['UTF-16 without a mark', utf16],
    ['CRLF', text => `${text.replaceAll('\n', '\r\n')}\r\n`],
    [
      'curl’s default content type, which the gateway encodes in base64',
      text => text,
      { 'content-type': 'application/x-www-form-urlencoded' },
    ],
    ['null for an optional field', text => text.replace('{', '{"proof":null,')],
    ['a lower-case country code', text => text.replace('"FR"', '"fr"')],
    ['a lower-case key with 0x', text => text.replace(party.publicKey, ` 0x${party.publicKey.toLowerCase()}`)],
  ])('an account with %s', async (_name, vary, headers) => {
    const account = {
      accountId: newId(),
      masterKey: party.publicKey,
      info: { address: { zipCode: '00120', countryCode: 'FR' }, individual: { lastName: 'Ñandú 山田 𠮷' } },
    }
    await broker.ok(postAccount(vary(JSON.stringify(account, null, 2)), headers), 201)
    expect(await broker.ok(broker.admin('GET', `/account?accountId=${account.accountId}`))).toEqual(account)
  })

  test('a create with numbers, strings, case, 0x and an uncompressed key', async () => {
    const timestamp = Date.now()
    const times = { timestamp, deadline: timestamp + 48 * HOUR }
    const headers = {
      'x-output-public-key': ECDH.convertKey(party.publicKey, 'secp256k1', 'hex', 'hex', 'uncompressed'),
      'x-payment-ref': `0X${party.paymentRef.toUpperCase()}`,
    }
    const terms = ({ transaction: { timestamp, coins, contract, scripts } }) => [
      timestamp,
      coins.units,
      contract.deadline,
      contract.output,
      contract.oracles,
      scripts,
    ]
    const clean = await broker.ok(broker.create(changed(request, times)))
    const loose = await broker.ok(
      broker.create(
        changed(request, { units: 12, timestamp: ` ${timestamp} `, deadline: String(times.deadline) }, headers),
      ),
    )
    expect(terms(loose)).toEqual(terms(clean))
  })

  test('a send with its hex in the other case', async () => {
    const signed = await broker.sign(party, request)
    const { input, output } = signed.contract.signatures
    const contract = {
      ...signed.contract,
      signatures: { input: input.toLowerCase(), output: ` 0x${output} ` },
      intendedPay: null,
    }
    expect(
      await broker.ok(broker.send({ ...signed, contract, transactionId: signed.transactionId.toUpperCase() }), 201),
    ).toMatchObject(signed)
  })
})

describe('gets a 400 that names the cause', () => {
  test.each([
    [{ timestamp: 1_797_724_800 }, 'timestamp', 'seconds'],
    [{ units: 1.5 }, 'units', 'fractional'],
    [{ units: '2.50' }, 'units', 'fractional'],
    [{ units: -3 }, 'units', 'negative'],
    [{ units: '1,000' }, 'units', 'grouped'],
    [{ units: '1 000' }, 'units', 'grouped'],
    [{ units: 2 ** 60 }, 'units', 'safe'],
    [{ units: '0' }, 'units', '1 to 10^15'],
    [{ units: '1000000000000001' }, 'units', '1 to 10^15'],
    [{ units: null }, 'units', 'required'],
    [{ formula: 'optin=5' }, 'formula', 'unknown event "optin"'],
    [{ formula: 'opt-in=5,opt-in=6' }, 'formula', 'twice'],
  ])('%j', async (body, path, cause) => {
    expect((await broker.ok(broker.create(changed(request, body)), 400)).details).toEqual([
      { path, message: expect.stringContaining(cause) },
    ])
  })

  test.each([
    ['address', 'ledger address'],
    ['privateKey', 'private key'],
    ['seed', 'private key or seed'],
  ])('a wallet’s %s in place of its public key, never echoed or logged', async (field, cause) => {
    const { status, text } = await broker.create(changed(request, {}, { 'x-output-public-key': party[field] }))
    expect([status, text.includes(cause), (text + broker.log()).includes(party[field])]).toEqual([400, true, false])
  })

  test('a secret as an account’s key, or in a body that is not JSON', async () => {
    for (const raw of [JSON.stringify(accountFor('x', party.seed)), `{"masterKey": ${party.seed}}`]) {
      const { status, text } = await postAccount(raw)
      expect([status, text.includes(party.seed.slice(0, 8))]).toEqual([400, false])
    }
  })

  test.each([
    ['Latin-1', Buffer.from('{"accountId":"é"}', 'latin1'), 'invalid_text'],
    [
      'half a surrogate pair',
      JSON.stringify({ accountId: 'x', info: { corporate: { name: '\ud800' } } }),
      'invalid_request',
    ],
    ['no body', '', 'invalid_json'],
    ['more than 64 KB', JSON.stringify({ pad: 'x'.repeat(65_536) }), 'body_too_large'],
    ['deep nesting', '['.repeat(30_000), 'body_too_deep'],
    [
      'a long field',
      JSON.stringify({ accountId: 'x', info: { corporate: { name: 'x'.repeat(257) } } }),
      'invalid_request',
    ],
    [
      'a postal code that has lost its zeros',
      JSON.stringify({ accountId: 'x', info: { corporate: { name: 'x' }, address: { zipCode: 120 } } }),
      'invalid_request',
    ],
  ])('%s', async (_name, raw, code) => {
    expect((await broker.ok(postAccount(raw), 400)).code).toBe(code)
  })

  test.each([
    ['```json\n{}\n```', 'code fence'],
    ['// mine\n{}', 'comment'],
    ['{"a": 1,\n}', 'comma'],
    ['{"a": NaN}', 'NaN'],
    ["{'a': 1}", 'quotes'],
  ])('JSON with a common slip: %j', async (raw, cause) => {
    expect((await broker.ok(postAccount(raw), 400)).message).toContain(cause)
  })

  test('101 IDs, where 100 are fine', async () => {
    const path = count => `/transactions?transactionIds=${Array.from({ length: count }, newId)}`
    await broker.ok(broker.http('GET', path(100)))
    expect((await broker.ok(broker.http('GET', path(101)), 400)).message).toContain('100')
  })
})

test('no body gives a 500: arbitrary bytes, or a good body with one field replaced', async () => {
  const stake = await broker.staked(party, 50, await broker.settle(party, requests.buy(party, 60)))
  const [pay, timestamp] = [await broker.payRequest(stake, party), Date.now()]
  const amount = { value: '1', currency: 'XRP', issuer: '' }
  const { address } = await broker.metadata()
  const samples = [
    ['/account', accountFor('fuzz', party.publicKey)],
    ['/consents', { reference: newId(), consent: newId(), event: 'opt-in', emitter: party.accountId, timestamp }],
    ['/payment-refs/credit', { paymentRef: party.paymentRef, reference: 'fuzz', amount: '1', currency: 'XRP' }],
    ['/transactions/pay/create', { ...pay.body, timestamp, deadline: timestamp + 48 * HOUR }],
    ['/transactions/pay/send', await broker.sign(party, pay)],
    ['/transactions/consume/send', await broker.sign(party, requests.consume(party, 1))],
    [
      '/v1/payments',
      {
        client_resource_id: 'x',
        payment: {
          source_account: address,
          destination_account: party.address,
          destination_amount: amount,
          destination_tag: '',
        },
      },
    ],
  ]
  const replace = (value, [pick, ...deeper], replacement) => {
    const keys = pick !== undefined && typeof value === 'object' ? Object.keys(value) : []
    const key = keys[pick % keys.length]
    return key === undefined
      ? replacement
      : Object.assign(structuredClone(value), { [key]: replace(value[key], deeper, replacement) })
  }
  const replacements = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.string({ unit: 'binary' }),
    fc.constantFrom('', '0', '9'.repeat(40), 2 ** 53, '__proto__', newId(), party.address),
  )
  const mutated = fc
    .tuple(fc.array(fc.nat(), { minLength: 1, maxLength: 4 }), replacements)
    .map(change => body => JSON.stringify(replace(body, ...change)))
  const bodies = fc.oneof(
    { arbitrary: mutated, weight: 5 },
    { arbitrary: fc.uint8Array().map(bytes => () => bytes), weight: 1 },
  )
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...samples), bodies, async ([path, body], rawOf) => {
      const { status } = await broker.http('POST', path, {
        raw: rawOf(body),
        headers: { ...broker.auth, ...pay.headers },
      })
      expect(status).toBeLessThan(500)
    }),
    { seed: 20260101, numRuns: 700 },
  )
})

describe('the description of the API', () => {
  test('docs/openapi.json is current (npm run openapi), and is what the broker serves', async () => {
    expect(document).toEqual(openApiDocument())
    expect(await broker.ok(broker.http('GET', '/openapi.json'))).toEqual(document)
  })

  test('the page has every route and error code, and loads nothing', async () => {
    const { text, headers } = await broker.http('GET', '/docs')
    for (const expected of [...Object.values(allRoutes).map(({ path }) => path), ...Object.keys(ERRORS)])
      expect(text).toContain(expected)
    expect(headers.get('content-security-policy')).toMatch(
      /^default-src 'none'; script-src 'sha256-[^ ]+'; img-src data:/,
    )
  })

  test.each(['/', '/portal', '/offers'])(
    '%s is at most 150 KB compressed, and loads nothing from elsewhere',
    async path => {
      const { text, headers } = await broker.http('GET', path, { headers: { accept: 'text/html' } })
      expect(gzipSync(text).length).toBeLessThan(150_000)
      expect(headers.get('content-security-policy')).toMatch(/^default-src 'none'/)
      expect(headers.get('content-security-policy')).not.toMatch(/unsafe|https?:|\*/)
    },
  )

  test('a page under a trailing slash leads to the page', async () => {
    const { url, status } = await fetch(`${broker.url}/receipt/?id=1`)
    expect([url, status, (await fetch(`${broker.url}/console/`)).url]).toEqual([
      `${broker.url}/receipt?id=1`,
      200,
      `${broker.url}/console`,
    ])
  })

  test.each(['/', '/health'])('HEAD %s is answered as GET is', async path => {
    const [head, get] = [await fetch(broker.url + path, { method: 'HEAD' }), await fetch(broker.url + path)]
    expect([head.status, head.headers.get('content-type')]).toEqual([200, get.headers.get('content-type')])
  })

  test.each(['/docs', '/openapi.json', '/console', '/receipt', '/portal'])(
    '%s is compressed, and not sent twice',
    async path => {
      const get = headers => fetch(broker.url + path, { headers })
      const [packed, plain] = [
        await get({ 'accept-encoding': 'br, GZip;q=0.5' }),
        await get({ 'accept-encoding': 'gzip;q=0.0' }),
      ]
      expect([packed, plain].map(({ headers }) => headers.get('content-encoding'))).toEqual([
        'gzip',
        path === '/openapi.json' ? null : 'gzip',
      ])
      expect(await packed.text()).toBe(await plain.text())
      const etag = packed.headers.get('etag')
      const [same, other] = [
        await get({ 'if-none-match': `"old", ${etag}` }),
        await get({ 'if-none-match': 'W/"old"' }),
      ]
      expect([same.status, await same.text(), other.status]).toEqual([304, '', 200])
    },
  )

  test('every field has a description, and every route an example', () => {
    const undescribed = []
    JSON.stringify(document, (key, value) => {
      const fields =
        key === 'properties' ? Object.entries(value) : key === 'parameters' ? value.map(one => [one.name, one]) : []
      undescribed.push(...fields.filter(([, { description }]) => !description).map(([name]) => name))
      return value
    })
    const bare = Object.values(document.paths)
      .flatMap(Object.values)
      .filter(route => !JSON.stringify(route).includes('"example"'))
    expect([undescribed, bare.map(({ operationId }) => operationId)]).toEqual([
      [],
      ['customer-erase', 'v1-accounts-new'],
    ])
  })

  test('a page of another origin may call, and never with cookies', async () => {
    const ask = method => fetch(`${broker.url}/metadata`, { method, headers: { origin: 'https://app.example' } })
    for (const [method, status] of [
      ['OPTIONS', 204],
      ['GET', 200],
    ]) {
      const answer = await ask(method)
      expect([
        answer.status,
        answer.headers.get('access-control-allow-origin'),
        answer.headers.get('access-control-allow-credentials'),
      ]).toEqual([status, '*', null])
    }
  })

  test('an unknown route is a 404 with a code', async () => {
    expect((await broker.ok(broker.http('GET', '/nowhere'), 404)).code).toBe('route_not_found')
    expect(await broker.ok(broker.http('GET', '/v1/nowhere'), 404)).toMatchObject({ success: false })
  })
})
