import type { Schema } from '../schema.js'

const TIME = 1_798_000_000_000
const ADDRESS = 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh'
const HEX = '7f3a9c41e08b5d26'

/** By a field's name, where its schema alone would give a poor example. */
const BY_NAME: Record<string, unknown> = {
  deadline: TIME + 30 * 86_400_000,
  formula: 'opt-in=100,state::spending=5',
  accountId: 'acme',
  emitter: 'acme',
  info: {},
  counts: { 'opt-in': 1, 'state::spending': 9 },
  paid: { 'opt-in': { count: 1, units: '100' } },
  source: 'consent',
  object: 'transaction',
  locking: `${ADDRESS} rf1BiGeXwwQoi8Z2ueFYTEXSwuJYfV2Jpn 100 XRP`,
  unlocking: '',
  periodDuration: 10_000,
  feePercent: 10,
  currency: 'EUR',
  url: 'https://shop.example/saaap',
  startTime: '2026-12-01T00:00:00+00:00',
  endTime: '2026-12-02T00:00:00+00:00',
  DestinationTag: 0,
  name: 'Spring newsletter',
  site: 'https://blog.example',
  iban: 'DE89370400440532013000',
  email: 'hello@shop.example',
  description: 'Sign-ups for our weekly offers.',
}

/** By a pattern: the first of these that fits. */
const TEXTS = [
  '100',
  '12.50',
  HEX.repeat(4),
  HEX.repeat(4).toUpperCase(),
  `ED${HEX.repeat(4).toUpperCase()}`,
  ADDRESS,
  'EUR',
  '1.500000',
  'text',
  '',
]

/** Optional fields without which a request would be refused, or would show too little. */
const ALSO_SHOWN = [
  'drops',
  'destination',
  'emitter',
  'campaign',
  'masterKey',
  'paymentRef',
  'token',
  'references',
  'formula',
  'output',
  'settlement',
]

function textFor(schema: Schema, name: string): string {
  if (schema['x-input'] === 'masterKey') return `ED${HEX.repeat(4).toUpperCase()}`
  if (schema['x-input'] === 'hex' && schema.maxLength)
    return HEX.repeat(9).toUpperCase().slice(0, Math.min(128, schema.maxLength))
  const pattern = schema.pattern && new RegExp(schema.pattern)
  return pattern ? (TEXTS.find(text => pattern.test(text)) ?? '') : name
}

/** Some names, such as `emitter` and `paid`, have another form in some answers. */
function fits(value: unknown, { type, pattern = '', required = [] }: Schema): boolean {
  if (typeof value === 'string') return type !== 'object' && new RegExp(pattern).test(value)
  return required.every(field => field in Object(value))
}

/** A value that the schema accepts. Its IDs and signatures are made up; docs/vectors.json has real ones. */
export function exampleOf(schema: Schema, name = 'text'): unknown {
  if (schema.anyOf?.[0]) return exampleOf(schema.anyOf[0], name)
  if (schema.enum) return schema.enum[0]
  if (schema.properties?.corporate) return { corporate: { name: 'Acme' } }
  const isCount = name === 'paid' && schema.type === 'integer'
  if (BY_NAME[name] !== undefined && !isCount && fits(BY_NAME[name], schema)) return BY_NAME[name]
  if (schema['x-input'] === 'time') return TIME
  const type = [schema.type].flat().at(-1)
  if (type === 'null') return null
  if (type === 'boolean') return true
  if (type === 'integer') return Math.max(schema.minimum ?? 0, 1)
  if (type === 'array') return [exampleOf(schema.items ?? {}, name)]
  if (type !== 'object') return textFor(schema, name)
  const shown = Object.entries(schema.properties ?? {}).filter(
    ([field]) => schema.required?.includes(field) || ALSO_SHOWN.includes(field),
  )
  return Object.fromEntries(shown.map(([field, own]) => [field, exampleOf(own, field)]))
}
