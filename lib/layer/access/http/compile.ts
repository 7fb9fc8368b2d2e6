import { Ajv2020, type Options, type ValidateFunction } from 'ajv/dist/2020.js'
import type { Schema } from '../../../../schemas/schema.js'

export const createAjv = (options: Options = {}): Ajv2020 =>
  new Ajv2020({ allErrors: true, allowUnionTypes: true, keywords: ['x-input', 'x-expected'], ...options })

export function compileValidators(schemas: Schema[]): ValidateFunction[] {
  const ajv = createAjv()
  return schemas.map(schema => ajv.compile(schema))
}
