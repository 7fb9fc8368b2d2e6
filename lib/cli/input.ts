import type { Schema } from '../../schemas/schema.js'
import { createAjv } from '../layer/access/http/compile.js'
import { readInput } from '../layer/access/http/input.js'
import { invalidFields } from '../layer/protocol/refusal.js'

const ajv = createAjv()

/** Reads a value as a route would, or throws its refusal. */
export function readAs<T>(schema: Schema<T>, input: unknown): T {
  const { value, problems } = readInput(schema, ajv.compile(schema), input)
  if (problems.length > 0) throw invalidFields(problems)
  return value as T
}
