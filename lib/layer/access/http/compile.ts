import { Ajv2020, type Options, type ValidateFunction } from 'ajv/dist/2020.js'
import type { Schema } from '../../../../schemas/schema.js'

export const createAjv = (options: Options = {}): Ajv2020 =>
  new Ajv2020({ allErrors: true, allowUnionTypes: true, keywords: ['x-input', 'x-expected'], ...options })

/** Gives the validator of a schema, by its position. */
export type ValidatorAt = (position: number) => ValidateFunction

export function compileValidators(schemas: Schema[]): ValidatorAt {
  const ajv = createAjv()
  return position => ajv.compile(schemas[position] as Schema)
}
