/** How lib/layer/access/http/tolerance.ts brings a value, as people send it, to its clean form. */
export type InputKind =
  | 'id'
  | 'hex'
  | 'publicKey'
  | 'masterKey'
  | 'address'
  | 'amount'
  | 'decimal'
  | 'integer'
  | 'time'
  | 'moment'
  | 'lastMoment'
  | 'boolean'
  | 'formula'
  | 'event'
  | 'upperCase'
  | 'text'

/** A JSON Schema 2020-12 that also carries the TypeScript type of the values that it accepts. */
export interface Schema<T = unknown> {
  readonly type?: string | string[]
  readonly title?: string
  readonly description?: string
  readonly properties?: Record<string, Schema>
  readonly required?: string[]
  readonly additionalProperties?: boolean | Schema
  readonly items?: Schema
  readonly anyOf?: Schema[]
  readonly enum?: readonly unknown[]
  readonly default?: unknown
  readonly pattern?: string
  readonly minimum?: number
  readonly maximum?: number
  readonly minLength?: number
  readonly maxLength?: number
  readonly minItems?: number
  readonly maxItems?: number
  readonly 'x-input'?: InputKind
  /** What a value that fails `pattern` should have been, in words. */
  readonly 'x-expected'?: string
  /** For the compiler only; never set. */
  readonly __value?: T
}

export type Infer<S> = S extends Schema<infer T> ? T : never

type Keywords = Omit<Schema, '__value'>
type Fields = Record<string, Schema>
type Flat<T> = { [K in keyof T]: T[K] }
type Shape<R extends Fields, O extends Fields> = Flat<
  { [K in keyof R]: Infer<R[K]> } & { [K in keyof O]?: Infer<O[K]> }
>

export const string = (keywords: Keywords = {}): Schema<string> => ({ type: 'string', ...keywords })
export const boolean: Schema<boolean> = { type: 'boolean', 'x-input': 'boolean' }

export const matching = (pattern: string, expected: string, keywords: Keywords = {}): Schema<string> =>
  string({ pattern: `^(${pattern})$`, 'x-expected': expected, ...keywords })

export const integer = (minimum = 0, maximum = Number.MAX_SAFE_INTEGER): Schema<number> => ({
  type: 'integer',
  minimum,
  maximum,
  'x-input': 'integer',
})

export const choice = <const T extends string>(values: readonly T[]): Schema<T> => ({ type: 'string', enum: values })

export const array = <T>(items: Schema<T>, keywords: Keywords = {}): Schema<T[]> => ({
  type: 'array',
  items,
  ...keywords,
})

export const record = <T>(values: Schema<T>): Schema<Record<string, T>> => ({
  type: 'object',
  additionalProperties: values,
})

export const object = <R extends Fields, O extends Fields = Record<never, Schema>>(
  required: R,
  optional?: O,
): Schema<Shape<R, O>> => ({
  type: 'object',
  properties: { ...required, ...optional },
  required: Object.keys(required),
  additionalProperties: false,
})

export const annotate = <T>(schema: Schema<T>, keywords: Keywords): Schema<T> => ({ ...schema, ...keywords })
export const described = <T>(schema: Schema<T>, description: string): Schema<T> => annotate(schema, { description })
export const titled = <T>(title: string, schema: Schema<T>): Schema<T> => annotate(schema, { title })

/** An object whose unknown fields are ignored rather than refused. */
export const open = <T>(schema: Schema<T>): Schema<T> => annotate(schema, { additionalProperties: true })
