import { requestSchemas } from '../../../../schemas/route.js'
import { routes } from '../../../../schemas/routes.js'
import type { Schema } from '../../../../schemas/schema.js'
import { invalidFields, type Refusal } from '../../protocol/refusal.js'
import { endpoints } from './endpoint.js'
import { readInput } from './input.js'
import { validatorAt } from './validators.js'

export const route = endpoints(routes, validatorAt)

const schemas = requestSchemas(routes)

/** Reads one value as the route that takes its schema would. */
export function readValue<T>(schema: Schema<T>, input: unknown): T | Refusal {
  const { value, problems } = readInput(schema, validatorAt(schemas.indexOf(schema)), input)
  return problems.length > 0 ? invalidFields(problems) : (value as T)
}
